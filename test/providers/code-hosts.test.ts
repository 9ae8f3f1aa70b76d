import { createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { plainText } from "../../src/engine/rendering/terminal.js";
import { newApiGuild } from "../support/api.js";
import { embedsIn, sharedBot } from "../support/harness.js";
import { atMinute, newSender, statesIn } from "../support/incidents.js";
import { messageFor } from "./requests.js";

const bot = await sharedBot();

const HOME = "https://git.example.com/crew/lamp";
const common = { repository: { full_name: "crew/lamp", html_url: HOME }, sender: { login: "jo" } };

function cardOf(provider: string, type: string, payload: object) {
  const embed = messageFor(provider, type, payload as never).embed!;
  const fields = embed.fields?.map(({ name, value }) => [name, plainText(value)]) ?? [];
  return {
    ...embed,
    description: plainText(embed.description ?? ""),
    ...Object.fromEntries(fields),
  };
}

describe("a body", () => {
  const guidance = `<!--\r\n${"Thank you for contributing. ".repeat(40)}\r\n-->`;
  const template = `${guidance}\r\n## Checklist\r\n${"- [x] I ran the tests\r\n".repeat(30)}## Why\r\nThe lamp hums.\r\n## Screenshots\r\n<!-- optional -->`;
  const thread = { number: 1, body: template };

  test.each<[string, string, object, string]>([
    ...["github", "gitea"].flatMap((host): [string, string, object, string][] => [
      [host, "pull_request", { action: "opened", pull_request: thread }, "Description"],
      [host, "issues", { action: "opened", issue: thread }, "Description"],
      [host, "issue_comment", { action: "created", comment: thread }, "Comment"],
      [host, "release", { action: "published", release: thread }, "Notes"],
    ]),
    ["github", "pull_request_review", { action: "submitted", review: thread }, "Review"],
    [
      "gitea",
      "pull_request_approved",
      { action: "reviewed", review: { content: template } },
      "Review",
    ],
    ["gitlab", "note", { object_attributes: { note: template } }, "Comment"],
    [
      "gitlab",
      "merge_request",
      { object_attributes: { action: "open", description: template } },
      "Description",
    ],
    ["gitlab", "release", { action: "create", description: template }, "Notes"],
  ])("from %s's %s shows what the author wrote", (provider, type, payload, name) => {
    expect(cardOf(provider, type, payload)[name]).toBe("Why: The lamp hums.");
  });

  test.each([
    ["### Version\n\n1.4\n\n### Logs\n\n_No response_", "Version: 1.4"],
    ["**Describe the bug**\nIt hums.\n\n**Screenshots**\n", "Describe the bug: It hums."],
    ["It hums.\n\n**Do not merge**", "It hums. **Do not merge**"],
    ["[//]: # (Say why)\nIt <!-- a -->hums.\n<!-- never closed\nhidden", "It hums."],
    ["Write `<!-- x -->` or <!-- alone", "Write `<!-- x -->` or <!-- alone"],
    ["```sh\n# <!-- kept -->\n```\nin Vec<T>", "# <!-- kept --> in Vec<T>"],
    ['<img src="a.png">![b](b.png)<b>See</b> [this](https://example.com)', "See this"],
    ["- [ ] Lens\n- [x] Bulb", "- [ ] Lens - [x] Bulb"],
    ["# Ship it", "Ship it"],
    ["## Why\n<!-- Say why -->\n## How\n-\n", undefined],
  ])("%j reads %j", (body, text) => {
    expect(cardOf("github", "issue_comment", { comment: { body } }).Comment).toBe(text);
  });

  test("of a confidential issue stays hidden", () => {
    const object_attributes = { action: "open", confidential: true, description: "hush" };
    expect(JSON.stringify(cardOf("gitlab", "issue", { object_attributes }))).not.toContain("hush");
  });
});

describe("a release", () => {
  const release = (action: string, flags = {}) => ({
    ...common,
    action,
    release: { id: 5, tag_name: "v2", body: "Brighter.", ...flags },
  });

  test.each([
    ["github", "created", { draft: true }, "Draft release v2 saved", undefined],
    ["github", "edited", { draft: true }, "Draft release v2 edited", undefined],
    ["gitea", "published", { draft: true }, "Draft release v2 saved", undefined],
    ["github", "edited", {}, "Release v2 edited", undefined],
    ["gitea", "updated", {}, "Release v2 updated", undefined],
    ["gitea", "published", { prerelease: true }, "Pre-release v2", "Brighter."],
    ["github", "published", {}, "Release v2", "Brighter."],
  ])("from %s, %s with %j, is titled %s", (provider, action, flags, title, notes) => {
    const card = cardOf(provider, "release", release(action, flags));
    expect([card.title, card.Notes]).toEqual([title, notes]);
  });

  test("that GitLab dates ahead is upcoming", () => {
    const titleAt = (released_at: string) =>
      cardOf("gitlab", "release", {
        action: "create",
        tag: "v2",
        created_at: "2026-03-14 09:00:00 UTC",
        released_at,
      }).title;
    expect(titleAt("2026-04-01 00:00:00 UTC")).toBe("Upcoming release v2");
    expect(titleAt("2026-03-14 09:00:01 UTC")).toBe("Release v2");
  });

  test("is in the feed once as a pre-release and once when promoted, and never as a draft", async () => {
    const { admin, channel, show } = await newSender(bot, "github");
    await admin.run("feed", { name: "releases" });
    for (const event of [
      ...["created", "edited", "published"].map((action) => release(action, { draft: true })),
      ...["published", "prereleased", "edited"].map((action) =>
        release(action, { prerelease: true }),
      ),
      ...["edited", "released", "published"].map((action) => release(action, { draft: false })),
    ])
      await show(event, { "x-github-event": "release" });
    expect(embedsIn(channel).map(({ title }) => title)).toEqual(["Pre-release v2", "Release v2"]);
  });
});

test.each(["gitea", "forgejo"])(
  "takes %s's form, whose signature covers only the JSON",
  async (name) => {
    const { guild, api } = await newApiGuild(bot);
    const source = await api.create("sources", { name, provider: "gitea" });
    await guild.admin().run("bind");
    const json = JSON.stringify({ ...common, action: "created", page: "Größe & 1+1" }, null, 2);
    const post = async (body: string) => {
      const response = await fetch(`${bot.relay.url}/ingest/${guild.id}/${source.slug}`, {
        method: "POST",
        headers: {
          "content-type": "application/x-www-form-urlencoded",
          [`x-${name}-event`]: "wiki",
          [`x-${name}-signature`]: createHmac("sha256", source.secret).update(json).digest("hex"),
        },
        body,
      });
      return response.status;
    };
    const form = new URLSearchParams({ payload: json }).toString();
    for (const altered of [
      `${form}&comment=unsigned`,
      form.replace("created", "deleted"),
      `${form}%`,
    ])
      expect(await post(altered)).toBe(401);
    expect(await post(form)).toBe(200);
    const [message] = await guild.general.waitForMessages(1);
    expect(message!.embeds[0]).toMatchObject({
      title: "Wiki page created",
      url: `${HOME}/wiki/Gr%C3%B6%C3%9Fe%20&%201+1`,
      description: expect.stringContaining("**jo** created the wiki page **Größe & 1+1**"),
    });
  },
);

test("a Gitea package without a repository is its owner's", () => {
  const payload = { action: "created", package: { name: "lamp", owner: { login: "crew" } } };
  expect(cardOf("gitea", "package", payload).description).toBe("Package created: lamp in crew");
});

describe("a run of Forgejo Actions", () => {
  const run = (id: number, status: string, minute: number) => ({
    id,
    status,
    title: "Dim the lamp",
    workflow_id: "ci.yml",
    prettyref: "main",
    html_url: `${HOME}/actions/runs/${id}`,
    updated: atMinute(minute),
    repository: common.repository,
    trigger_user: { login: "jo" },
  });

  test("names its workflow, repository, branch and outcome", () => {
    const payload = { action: "failure", run: run(1, "failure", 0) };
    expect(cardOf("gitea", "action_run_failure", payload)).toMatchObject({
      title: "Workflow run: failure",
      url: `${HOME}/actions/runs/1`,
      description: expect.stringMatching(/^ci\.yml in crew\/lamp.*: failure$/),
      Branch: "main",
      "Started by": "jo",
    });
    const job = { job: { id: 4, name: "build", status: "running" }, run: run(1, "running", 0) };
    expect(cardOf("gitea", "workflow_job_running", job).description).toMatch(
      /^build in .*running$/,
    );
  });

  test.each([
    ["ci", ["Success", "Cancelled", "Failure"]],
    ["ci-failures", ["Success", "Failure"]],
  ])("has one message in the feed %s, which a rerun updates", async (name, states) => {
    const { admin, channel, show } = await newSender(bot, "gitea");
    await admin.run("feed", { name });
    for (const [type, payload] of [
      ["action_run_failure", run(1, "failure", 1)],
      ["action_run_success", run(1, "success", 5)],
      ["action_run_recover", run(1, "success", 5)],
      // This one arrives late.
      ["action_run_failure", run(1, "failure", 1)],
      ["action_run_failure", run(2, "cancelled", 6)],
      ["workflow_run_running", run(3, "running", 7)],
      ["workflow_run_failure", run(3, "failure", 8)],
    ] as const)
      await show({ action: type.split("_").at(-1), run: payload }, { "x-forgejo-event": type });
    expect(statesIn(channel)).toEqual(states);
  });
});
