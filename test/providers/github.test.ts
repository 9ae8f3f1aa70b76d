import { createRequire } from "node:module";
import { sign } from "@octokit/webhooks-methods";
import { expect, it } from "vitest";
import type { JsonObject } from "../../src/lib/json.js";
import { github } from "../../src/providers/presets/github/index.js";
import { arriving, KEY, messageFor, problemsWith, sourceOf } from "./requests.js";

const EXAMPLES: { name: string; examples: JsonObject[] }[] = createRequire(import.meta.url)(
  "@octokit/webhooks-examples",
);
const source = sourceOf("github");

async function deliver(type: string, body: string, contentType = "application/json") {
  const headers = {
    "content-type": contentType,
    "x-github-event": type,
    "x-hub-signature-256": await sign(KEY, body),
  };
  const request = arriving({ headers, body });
  expect(github.verify(request, KEY, source)).toBeUndefined();
  return github.parse(request, source)[0]!;
}

it.each(EXAMPLES)("tells every example of $name in a short message", async ({ name, examples }) => {
  for (const example of examples) {
    const { type, payload } = await deliver(name, JSON.stringify(example));
    const message = messageFor("github", type, payload);
    expect(type).toBe(name);
    expect(problemsWith(message)).toEqual([]);
    expect(message.embed?.description).toMatch(/\w/);
    expect(message.embed?.fields?.length ?? 0).toBeLessThanOrEqual(6);
    expect(JSON.stringify(message)).not.toMatch(/undefined|\[object|@users\.noreply/);
  }
});

it("reads the form that GitHub sends by default", async () => {
  const form = new URLSearchParams({ payload: '{"action":"opened"}' }).toString();
  const event = await deliver("issues", form, "application/x-www-form-urlencoded");
  expect(event).toMatchObject({ type: "issues", payload: { action: "opened" } });
});

it("says merged, not closed, of a merged pull request", () => {
  const payload = { action: "closed", pull_request: { number: 1, merged: true } };
  expect(messageFor("github", "pull_request", payload).embed?.title).toBe("Pull request merged");
});
