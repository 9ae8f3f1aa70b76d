import { createHmac } from "node:crypto";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { FileSplitter } from "../../src/ingest/file-splitter.js";
import { multipartFields } from "../../src/providers/core/form.js";
import { SEEDED } from "../rendering/markdown-reader.js";
import { receiver } from "../support/api.js";
import { range, sharedBot } from "../support/harness.js";
import { filesIn, formWith, MB, newToolFeed, randomFile, summaryOf } from "./source.js";

const bot = await sharedBot({ env: { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1/32" } });
const FORM = { "content-type": "multipart/form-data; boundary=edge" };

const part = (disposition: string, content: string) =>
  `--edge\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`;

test("a graph in a part without a name shows in its embed", async () => {
  const { post, channel } = await newToolFeed(bot);
  const embeds = [
    { title: "CPU", image: { url: "attachment://cpu load.png" } },
    { title: "Disk", image: { url: "attachment://absent.png" } },
  ];
  const body = `${part('name="payload_json"', JSON.stringify({ embeds }))}${part('name=""; filename="cpu load.png"', "PNG")}--edge--\r\n`;
  expect((await post({}, "", { body, headers: FORM })).status).toBe(204);
  const [message] = await channel.waitForMessages(1);
  expect(message).toMatchObject({ content: "", files: [{ name: "cpu_load.png", content: "PNG" }] });
  expect(message!.embeds).toEqual([
    { title: "CPU", image: { url: "attachment://cpu_load.png" } },
    { title: "Disk" },
  ]);
});

test("files reach a channel, a forum, a Discord webhook and another service's webhook", async () => {
  const { post, guild, admin, api, channel } = await newToolFeed(bot);
  const [forum, hooked] = [guild.addChannel("logs", { type: "forum" }), guild.addChannel("hooked")];
  const other = await receiver();
  await admin.run("bind", { channel: forum });
  for (const [name, url] of Object.entries({ a: hooked.addWebhook().url, b: other.url })) {
    const { id } = await api.create("destinations", { name, type: "discord-webhook", url });
    await api.create("routes", { name, destinationIds: [id] });
  }
  const file = randomFile("six.log", 6 * MB);
  const attachments = [{ id: 0, description: "The log" }];
  await post(formWith({ content: "done", attachments }, file));
  await expect
    .poll(() => [channel, hooked, ...forum.threads].map(filesIn))
    .toEqual(Array(3).fill([[summaryOf(file)]]));
  expect(channel.messages[0]!.files[0]!.description).toBe("The log");
  await expect.poll(() => other.bodies()[0]?.slice(0, 600)).toMatch(/"done".*filename="six.log"/s);
});

test("past Discord's limits the text and the other files arrive, with a remark", async () => {
  const { post, channel } = await newToolFeed(bot);
  const small = randomFile("small.txt", 10);
  const form = new FormData();
  form.set("a", new Blob([Buffer.alloc(60 * MB)]), "huge.zip");
  form.set("b", new Blob([Buffer.from(small[1])]), small[0]);
  form.set("content", "the text comes last");
  expect((await post(form)).status).toBe(204);
  await post(formWith({}, randomFile("just-over", 10 * MB + 1)));
  await post(formWith({}, ...range(12).map((n) => randomFile(`f${n}`, 1))));
  await post(formWith({}, ...range(3).map((n) => randomFile(`g${n}`, 9 * MB))));
  const messages = await channel.waitForMessages(4);
  expect(messages.map(({ content, files }) => [content, files.length])).toEqual([
    ["the text comes last\n-# huge.zip (60 MB) not passed on: over Discord's 10 MB", 1],
    ["-# just-over (10 MB) not passed on: over Discord's 10 MB", 0],
    ["-# f10 (1 B) and 1 more file not passed on: a message holds 10 files and 25 MB", 10],
    ["-# g2 (9 MB) not passed on: a message holds 10 files and 25 MB", 2],
  ]);
});

test("only files, and only with the token, may exceed MAX_BODY", async () => {
  const { post } = await newToolFeed(bot);
  expect((await post(formWith({}, randomFile("a", 6 * MB)), "0")).status).toBe(413);
  expect((await post(formWith({ content: "x".repeat(6 * MB) }))).status).toBe(413);
});

test("a compressed form and a signed form keep their files", async () => {
  const body = `${part('name="file"; filename="a.txt"', "text")}--edge--`;
  const zipped = await newToolFeed(bot);
  await zipped.post({}, "", {
    body: gzipSync(body),
    headers: { ...FORM, "content-encoding": "gzip" },
  });
  const signed = await newToolFeed(bot, "discord", { verify: "hmac" });
  const signature = createHmac("sha256", signed.secret).update(body).digest("hex");
  await signed.post({}, "", { body, headers: { ...FORM, "x-signature": signature } });
  for (const { channel } of [zipped, signed])
    expect(await channel.waitForMessages(1)).toMatchObject([{ files: [{ content: "text" }] }]);
});

test("without Attach Files the text arrives and says so, and the next file arrives once granted", async () => {
  const { post, channel } = await newToolFeed(bot);
  const embeds = [{ image: { url: "attachment://a.png" } }];
  channel.deny("AttachFiles");
  await post(formWith({ content: "one", embeds }, ["a.png", "1"]));
  await channel.waitForMessages(1);
  channel.allow("AttachFiles");
  await post(formWith({ content: "two" }, ["b.png", "2"]));
  expect(await channel.waitForMessages(2)).toMatchObject([
    { content: "one\n-# a.png not passed on: I lack Attach Files here", embeds: [], files: [] },
    { content: "two", files: [{ content: "2" }] },
  ]);
});

test("if Discord finds a file too large, the text still arrives", async () => {
  const { post, channel } = await newToolFeed(bot);
  bot.discord.inject({ status: 413, code: 40005 }, { channel });
  await post(formWith({ content: "one" }, ["a.log", "1"]));
  expect(await channel.waitForMessages(1)).toMatchObject([
    { content: "one\n-# a.log not passed on: too large for this server", files: [] },
  ]);
});

test("if another service refuses a file, the text still arrives", async () => {
  const { post, api } = await newToolFeed(bot);
  const other = await receiver((response, count) => response.writeHead(count === 1 ? 413 : 204));
  const { id } = await api.create("destinations", {
    name: "other",
    type: "discord-webhook",
    url: other.url,
  });
  await api.create("routes", { name: "other", destinationIds: [id] });
  await post(formWith({ content: "one" }, ["a.log", "1"]));
  await expect
    .poll(() => other.bodies()[1])
    .toContain("one\\n-# a.log not passed on: refused by this service");
});

test("a backlog of messages with files becomes no digest", async () => {
  const { post, channel } = await newToolFeed(bot);
  channel.deny("SendMessages");
  for (const n of range(15)) await post(formWith({ content: "log" }, [`${n}.log`, `${n}`]));
  channel.allow("SendMessages");
  const messages = await channel.waitForMessages(15);
  expect(messages.map(({ files }) => Number(files[0]?.content))).toEqual(range(15));
});

test("an edit keeps a message's files without sending them again, adds to them, or removes them", async () => {
  const { post, channel, drained } = await newToolFeed(bot);
  const { id } = await (
    await post(formWith({ content: "1" }, ["a.log", "a"]), "?wait=true")
  ).json();
  const edit = async (body: object) => {
    const answer = await (await post(body, `/messages/${id}`, { method: "PATCH" })).json();
    await drained();
    return answer;
  };
  const [message] = await channel.waitForMessages(1);
  const [first] = message!.files;
  await drained();
  await edit({ content: "2" });
  expect([message!.content, message!.files]).toEqual(["2", [first]]);
  const { attachments } = await edit(formWith({}, ["b.log", "b"]));
  expect(message!.files.map(({ content }) => content)).toEqual(["a", "b"]);
  await edit({ attachments: [{ id: attachments[1].id }] });
  expect(message!.files.map(({ content }) => content)).toEqual(["b"]);
});

test("a payload cannot name another message's file", async () => {
  const { post, channel } = await newToolFeed(bot);
  const { attachments } = await (await post(formWith({}, ["a.log", "a"]), "?wait=true")).json();
  await post({ content: "mine", relay_files: [{ id: attachments[0].id, name: "a", size: 1 }] });
  expect((await channel.waitForMessages(2))[1]).toMatchObject({ content: "mine", files: [] });
});

test("a form is split alike, wherever its chunks end", () => {
  const content = fc.array(fc.constantFrom("\r\n", "--", "-edge", "x", "\r\n--edg", "\r"));
  const sizes = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 });
  const property = fc.property(content, sizes, (pieces, lengths) => {
    const text = pieces.join("");
    const body = Buffer.from(
      `${part('name="f"; filename="a"', text)}${part('name="content"', "hello")}--edge--\r\n`,
    );
    const splitter = FileSplitter.for(FORM["content-type"])!;
    const output: Buffer[] = [];
    for (let start = 0, turn = 0; start < body.length; turn += 1) {
      const end = start + lengths[turn % lengths.length]!;
      output.push(splitter.write(body.subarray(start, end)));
      start = end;
    }
    const form = Buffer.concat([...output, splitter.end()]);
    expect(multipartFields(form, FORM["content-type"])).toEqual([
      ["f", "a"],
      ["content", "hello"],
    ]);
    expect(splitter.uploads.contents.map(({ bytes }) => String(bytes))).toEqual([text]);
  });
  fc.assert(property, SEEDED);
});
