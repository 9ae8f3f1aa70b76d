import { createHmac } from "node:crypto";
import { WebhookClient } from "discord.js";
import { expect, test } from "vitest";
import { slackToMarkdown } from "../../src/providers/messages/slack-markup.js";
import { readMarkdown } from "../rendering/markdown-reader.js";
import { embedsIn, range, sharedBot } from "../support/harness.js";
import { newToolFeed } from "./source.js";

const bot = await sharedBot({ env: { TZ: "Asia/Tokyo" } });

const link = (label: string, url = "https://example.com/run") => ({
  type: 2,
  style: 5,
  label,
  url,
});
const row = (...components: object[]) => ({ type: 1, components });
const POLL = {
  question: { text: "Wipe?" },
  answers: [{ poll_media: { text: "Yes" } }, { poll_media: { text: "No" } }],
  duration: 48,
};

async function withWebhook() {
  const feed = await newToolFeed(bot);
  const hooked = feed.guild.addChannel("hooked");
  const destination = { name: "hook", type: "discord-webhook", url: hooked.addWebhook().url };
  const { id } = await feed.api.create("destinations", destination);
  await feed.api.create("routes", { name: "hook", destinationIds: [id] });
  return { ...feed, channels: [feed.channel, hooked] };
}

test("each message keeps its own flags, also in a backlog", async () => {
  const { post, channel } = await newToolFeed(bot);
  channel.deny("SendMessages");
  for (const flags of [0, 4096, 4, 0, 4100 + 64]) await post({ content: `is ${flags}`, flags });
  channel.allow("SendMessages");
  const messages = await channel.waitForMessages(5);
  expect(messages.map(({ flags }) => flags)).toEqual([0, 4096, 4, 0, 4100]);
});

test("the flag against embeds never leaves a message blank", async () => {
  const { post, admin, channel } = await newToolFeed(bot);
  await admin.run("filter create", { name: "red", channel });
  await admin.run("style color", { filter: "red", color: "#ff0000" });
  await post({ content: "https://example.com", flags: 4 });
  await expect
    .poll(() => embedsIn(channel))
    .toMatchObject([{ description: "https://example.com" }]);
});

test("link buttons reach the reader, and other components get a remark", async () => {
  const { post, channels } = await withWebhook();
  await post({ components: [row(link("Open"))] });
  const retry = { type: 2, style: 1, label: "Retry", custom_id: "r" };
  await post({ content: "hi", components: [row(retry, link("CI", "http://ci:8080/1"))] });
  for (const channel of channels) {
    expect(await channel.waitForMessages(2)).toMatchObject([
      { content: "", components: [row(link("Open"))] },
      {
        content: "hi\nCI [→](http://ci:8080/1)\n-# 1 button or menu not passed on",
        components: [],
      },
    ]);
  }
});

test("buttons that Discord refuses become links", async () => {
  const { post, channel } = await newToolFeed(bot);
  const isOdd = (body: object) => JSON.stringify(body).includes('"label":"Odd"');
  bot.discord.refusePartWhen(isOdd, "components.0.components.0.url");
  await post({ components: [row(link("Odd"))] });
  expect(await channel.waitForMessages(1)).toMatchObject([
    { content: "Odd [→](https://example.com/run)", components: [] },
  ]);
});

test("layout components become text, embeds and buttons", async () => {
  const { post, channel } = await newToolFeed(bot);
  const text = (content: string) => ({ type: 10, content });
  const media = { url: "https://example.com/a.png" };
  const inside = [
    { type: 9, components: [text("**api** is live")], accessory: { type: 11, media } },
    { type: 14 },
    { type: 12, items: [{ media }] },
    row(link("Open")),
  ];
  const components = [text("# Deploy"), { type: 17, accent_color: 255, components: inside }];
  await post({ flags: 32768, components });
  expect(await channel.waitForMessages(1)).toMatchObject([
    {
      content: "# Deploy",
      embeds: [{ description: "**api** is live", color: 255, thumbnail: media, image: media }],
      components: [row(link("Open"))],
      flags: 0,
    },
  ]);
});

test("a poll is passed on, or shown as text where it cannot be", async () => {
  const { post, guild, admin, channels } = await withWebhook();
  const [forum, strict] = [guild.addChannel("f", { type: "forum" }), guild.addChannel("strict")];
  strict.deny("SendPolls");
  for (const channel of [forum, strict]) await admin.run("bind", { channel });
  expect((await post({ poll: POLL })).status).toBe(204);
  for (const channel of channels)
    expect(await channel.waitForMessages(1)).toMatchObject([{ poll: POLL }]);
  const asText = "**Wipe?**\n- Yes\n- No\n-# Poll shown as text: ";
  expect((await strict.waitForMessages(1))[0]!.content).toBe(`${asText}I lack Create Polls here`);
  await expect
    .poll(() => forum.threads[0]?.messages[0]?.content)
    .toBe(`${asText}a forum post cannot start with one`);
});

test("Slack's buttons and accessory images reach the reader", async () => {
  const { post, channel } = await newToolFeed(bot, "slack-message");
  const section = (accessory: object) => ({ type: "section", text: { text: "Up" }, accessory });
  const [url, image_url] = ["https://example.com/run", "https://example.com/a.png"];
  await post({
    blocks: [
      section({ type: "image", image_url }),
      section({ type: "button", text: { text: "A" }, url }),
    ],
    attachments: [
      { blocks: [section({ type: "image", image_url })] },
      { text: "Built", actions: [{ type: "button", text: "B", url }] },
    ],
  });
  expect(await channel.waitForMessages(1)).toMatchObject([
    {
      content: "Up\nUp",
      embeds: [
        { thumbnail: { url: image_url } },
        { description: "Up", thumbnail: { url: image_url } },
        { description: "Built" },
      ],
      components: [row(link("A"), link("B"))],
    },
  ]);
});

test.each([
  ["*Deploy `api` done*", "**Deploy `api` done**"],
  ["~old `a*b*c` name~", "~~old `a*b*c` name~~"],
  ["*a ~b~ c* _*d*_", "**a ~~b~~ c** _**d**_"],
  ["*see <https://example.com/~a*b|this>*", "**see [this](https://example.com/~a*b)**"],
  ["`*not bold*` 2*3*4 &amp;lt;", "`*not bold*` 2*3*4 &lt;"],
])("Slack's %s is Discord's %s", (slack, discord) => {
  expect(slackToMarkdown(slack)).toBe(discord);
});

test("a long code block is closed wherever it is cut", async () => {
  const block = `\`\`\`\n${range(2000)
    .map((n) => `line ${n}`)
    .join("\n")}\n\`\`\``;
  const { post, channel, admin, guild, drained } = await newToolFeed(bot);
  const styled = guild.addChannel("styled");
  await post({ content: block, embeds: [{ fields: [{ name: "Log", value: block }] }] });
  const fields = range(3).map(() => ({ name: "Log", value: `**${"x ".repeat(900)}y**` }));
  await post({ embeds: [{ description: `||${block}||`, fields }] });
  await post({ attachments: [{ text: block }] }, "/slack");
  await drained();
  await admin.run("filter create", { name: "logs", channel: styled });
  await admin.run("style text", { filter: "logs", text: "```{{ content }}```" });
  await post({ content: "word ".repeat(5000) });

  const texts = [...channel.messages, ...(await styled.waitForMessages(1))]
    .flatMap(({ content, embeds }) => [
      content,
      ...embeds.flatMap((it) => [it.description, ...(it.fields ?? []).map(({ value }) => value)]),
    ])
    .filter((text) => text && /[`*|]/.test(text));
  expect(texts).toHaveLength(8);
  for (const text of texts) expect(readMarkdown(text!).text).toMatch(/^[^`*|]+…$/);
});

test("a time without a zone is UTC, whatever the machine's zone", async () => {
  const { post, channel, admin } = await newToolFeed(bot);
  const times = [
    "2026-03-01T10:00:00",
    "2026-03-01 10:00:00.000000",
    "1 Mar 2026 10:00",
    "2026-03-01T12:00:00+02:00",
    "Sun, 01 Mar 2026 10:00:00 GMT",
  ];
  await post({ embeds: times.map((timestamp) => ({ title: "t", timestamp })) });
  await channel.waitForMessages(1);
  expect(embedsIn(channel).map(({ timestamp }) => timestamp)).toEqual(
    times.map(() => "2026-03-01T10:00:00.000Z"),
  );
  await admin.run("filter create", { name: "times", channel });
  await admin.run("style text", { filter: "times", text: '{{ content | date: "%H h" }}' });
  await post({ content: times[0] });
  await expect.poll(() => embedsIn(channel).at(-1)?.description).toBe("10 h");
});

test("/github reads as GitHub's preset does", async () => {
  const payload = {
    action: "opened",
    issue: { id: 1, number: 7, title: "It crashes", html_url: "https://github.com/a/b/issues/7" },
    repository: { full_name: "a/b" },
    sender: { login: "mara" },
  };
  const [tool, preset] = [await newToolFeed(bot), await newToolFeed(bot, "github")];
  const headers = { "x-github-event": "issues", "x-github-delivery": "d1" };
  for (const _ of range(2))
    expect((await tool.post(payload, "/github", { headers })).status).toBe(204);
  expect((await tool.post(payload, "0/github", { headers })).status).toBe(401);
  const digest = createHmac("sha256", preset.secret).update(JSON.stringify(payload)).digest("hex");
  await preset.post(payload, "", {
    headers: { ...headers, "x-hub-signature-256": `sha256=${digest}` },
  });
  // Gitea sends this header with messages in Discord's format.
  await tool.post({ content: "from Gitea" }, "", { headers });

  const [{ timestamp: _, ...card }] = (await preset.channel.waitForMessages(1))[0]!.embeds as [
    { timestamp?: string },
  ];
  expect(await tool.channel.waitForMessages(2)).toMatchObject([
    { embeds: [card] },
    { content: "from Gitea" },
  ]);
});

test("discord.js posts, reads, edits and deletes at the URL in Discord's shape", async () => {
  const { reply, channel, secret, drained } = await newToolFeed(bot);
  expect(reply).toContain("Some tools insist on discord.com");
  const [url, id, token] = /http\S+\/api\/webhooks\/(\d{17,19})\/([\w-]{68})(?=`)/.exec(reply)!;
  const rest = { api: `${bot.relay.url}/api` };
  const client = new WebhookClient(
    { url: `https://discord.com/api/webhooks/${id}/${token}` },
    { rest },
  );
  const sent = await client.send({
    content: "one",
    files: [{ name: "a.log", attachment: Buffer.from("a") }],
  });
  expect(sent).toMatchObject({ webhook_id: id, attachments: [{ filename: "a.log", size: 1 }] });
  await drained();
  await client.editMessage(sent.id, "two");
  expect(await client.fetchMessage(sent.id)).toMatchObject({ content: "two" });
  await expect
    .poll(() => channel.messages)
    .toMatchObject([{ content: "two", files: [{ content: "a" }] }]);
  await client.deleteMessage(sent.id);
  await expect.poll(() => channel.messages).toEqual([]);
  client.destroy();

  expect(await (await fetch(url)).json()).toMatchObject({ id, name: "tool" });
  const slack = await fetch(`${url.replace(token!, secret)}/slack`, {
    method: "POST",
    body: '{"text":"*a*"}',
  });
  expect([await slack.text(), (await channel.waitForMessages(1))[0]!.content]).toEqual([
    "ok",
    "**a**",
  ]);
  const refusal = async (wrong: string) => (await (await fetch(wrong)).json()).code;
  expect([await refusal(`${url}0`), await refusal(url.replace(id!, "1"))]).toEqual([50027, 10015]);
});

test.each([
  [{ text: "```FAILED\nsecond line```" }, "```\nFAILED\nsecond line```"],
  [{ text: "*a* https://example.com/a_b", mrkdwn: false }, "\\*a\\* https://example.com/a_b"],
  [{ blocks: [{ type: "section", text: { type: "plain_text", text: "*a*" } }] }, "\\*a\\*"],
  [
    {
      blocks: [
        {
          type: "table",
          rows: [
            ["host", "state"],
            ["db-1", "down"],
          ].map((cells) => cells.map((text) => ({ type: "raw_text", text }))),
        },
      ],
    },
    "host · state\ndb-1 · down",
  ],
])("Slack's %j reads as it does in Slack", async (message, content) => {
  const { post, channel } = await newToolFeed(bot, "slack-message");
  await post(message);
  expect((await channel.waitForMessages(1))[0]!.content).toBe(content);
});

test("a spoiler in layout components stays hidden", async () => {
  const { post, channel } = await newToolFeed(bot);
  const url = "https://example.com/end.png";
  const components = [
    { type: 17, spoiler: true, components: [{ type: 10, content: "the ending" }] },
    { type: 17, components: [{ type: 12, items: [{ media: { url }, spoiler: true }] }] },
  ];
  await post({ flags: 32768, components });
  const [{ embeds }] = await channel.waitForMessages(1);
  expect(embeds.map(({ description, image }) => [description, image])).toEqual([
    ["||the ending||", undefined],
    [`||${url}||`, undefined],
  ]);
});
