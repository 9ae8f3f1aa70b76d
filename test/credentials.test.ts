import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isCredential } from "../src/model/events/credentials.js";
import { kill } from "./support/cftools.js";
import { newGuild, startBot } from "./support/harness.js";

test.each([
  "x-access-key",
  "X-Functions-Key",
  "ocp-apim-subscription-key",
  "apikey",
  "x-accesskey",
  "x-session-id",
  "cf-access-jwt-assertion",
  "x-amz-credential",
  "x-webhook-auth",
  "proxy-authorization",
  "x-sig",
  "x-pass",
])("%s holds a credential", (name) => expect(isCredential(name, "abc")).toBe(true));

test.each([
  "idempotency-key",
  "x-event-key",
  "x-author",
  "user-agent",
  "keep-alive",
  "x-github-event",
  "x-design",
])("%s is kept", (name) => expect(isCredential(name, "abc")).toBe(false));

test.each(["Bearer abc", "/ingest/local/a?api_key=abc", "https://example.com/?a=1&token=abc"])(
  "any header that says %s holds one",
  (value) => expect(isCredential("x-original", value)).toBe(true),
);

test("neither a credential in a header nor a rule is on disk in clear", async () => {
  const bot = await startBot();
  const { admin, channel, send } = await newGuild(bot);
  await admin.run("filter create", { name: "f", channel });
  await admin.run("rule add", {
    filter: "f",
    field: "victim",
    operator: "not_equals",
    value: "a-watched-name",
  });
  await send("player.kill", kill(), {
    headers: { "x-access-key": "an-access-key", "x-region": "a-region" },
  });
  expect((await admin.run("why")).text).toContain("a-watched-name");

  const folder = join(bot.relay.folder, "data");
  const stored = readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), "latin1"))
    .join();
  expect(
    ["a-region", "an-access-key", "a-watched-name"].map((text) => stored.includes(text)),
  ).toEqual([true, false, false]);
});
