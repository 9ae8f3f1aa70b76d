import { createHash, createHmac } from "node:crypto";
import { WebhookClient } from "discord.js";
import { expect, test } from "vitest";
import { embedsIn, linesIn, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const JSON_TYPE = { "content-type": "application/json" };

async function newSource(provider: string, options = {}) {
  const guild = bot.discord.addGuild();
  const admin = guild.admin();
  const { text } = await admin.run("source add", { name: "door", provider, ...options });
  await admin.run("bind");
  const secret = /only this once: `(\w+)`/.exec(text)?.[1] ?? "the-senders-own-secret";
  if (!text.includes(secret))
    await (await admin.run("source secret", { source: "door" })).submit({ secret });
  const bare = `${bot.relay.url}/ingest/${guild.id}/door`;
  const post = (body: RequestInit["body"], tail = `/${secret}`, headers = {}) =>
    fetch(bare + tail, { method: "POST", body, headers });
  return { guild, admin, secret, bare, post, channel: guild.general };
}

test("a token goes in the path, the query or basic auth, and is kept nowhere", async () => {
  const { post, bare, secret, channel, admin } = await newSource("generic", { verify: "token" });
  await post("one");
  await fetch(`${bare}?msg=two&token=${secret}`, {
    method: "PUT",
    headers: { "x-original-uri": `/${secret}` },
  });
  await post("three", "", { authorization: `Basic ${btoa(`any:${secret}`)}` });
  expect((await post("four", `/${secret}0`)).status).toBe(401);
  await expect.poll(() => linesIn(channel)).toEqual(["one", "two", "three"]);
  const { stdout, stderr } = bot.relay.program;
  expect(
    JSON.stringify(channel.messages) + (await admin.run("why")).text + stdout + stderr,
  ).not.toContain(secret);
});

test("the default look leads with the passage, and hides what is personal", async () => {
  const { post, channel } = await newSource("generic", { verify: "token" });
  const form = new FormData();
  const payload = {
    title: "Backup",
    message: "\x1b[32mok\x1b[0m\n# Jörg",
    passphrase: "p",
    Player: { publicAddress: "a" },
    size: 3,
  };
  form.set("payload", new Blob([JSON.stringify(payload)]), "payload.json");
  form.set("thumb", new Blob([Buffer.from([0xff, 0xd8, 0xff])]), "thumb.jpg");
  await post(form);
  await post(Buffer.from("caf\xe9 \x80", "latin1"));
  await expect
    .poll(() => embedsIn(channel))
    .toMatchObject([
      {
        title: "Backup",
        description: "ok\n\\# Jörg",
        fields: [{ name: "size" }, { name: "thumb" }],
      },
      { description: "café €" },
    ]);
});

test("why says when broken JSON was taken as text", async () => {
  const { post, admin } = await newSource("generic", { verify: "token" });
  await post('{"price": 1,5}');
  expect((await admin.run("why")).text).toContain("taken as text. This is not valid JSON");
});

test("a Discord message keeps its look, and pings nobody", async () => {
  const { post, guild, channel } = await newSource("discord");
  const content = `**Up** @everyone <@&${guild.addRole("all", { mentionable: true }).id}>`;
  const embeds = [
    { title: "a", color: 5, image: { url: "https://example.com/a.png" } },
    { description: "> b" },
  ];
  expect((await post(JSON.stringify({ content, embeds }))).status).toBe(204);
  expect(await channel.waitForMessages(1)).toMatchObject([{ content, embeds, pings: [] }]);
  expect(await (await post("{}")).json()).toMatchObject({ code: 50006 });
});

test("discord.js takes the answer to wait=true for a message, and a GET gives a webhook", async () => {
  const { bare, secret } = await newSource("discord");
  const client = new WebhookClient({ id: "door", token: secret });
  client.rest.options.makeRequest = (url, init) =>
    fetch(`${bare}/${secret}${new URL(url).search}`, init as RequestInit) as never;
  expect(await client.send("hello")).toMatchObject({
    id: expect.stringMatching(/^\d{17,20}$/),
    content: "hello",
  });
  client.destroy();
  expect(await (await fetch(`${bare}/${secret}`)).json()).toMatchObject({ type: 1, name: "door" });
  expect((await fetch(`${bare}/wrong`)).status).toBe(401);
});

test("rules read all of a message's words, and a style colours it", async () => {
  const { post, admin, channel } = await newSource("discord");
  await admin.run("filter create", { name: "disks", channel });
  await admin.run("rule add", {
    filter: "disks",
    field: "text",
    operator: "contains",
    value: "sda",
  });
  await admin.run("style color", { filter: "disks", color: "#010203" });
  for (const value of ["cpu0", "sda1"])
    await post(JSON.stringify({ embeds: [{ fields: [{ name: "Part", value }] }] }));
  await expect
    .poll(() => embedsIn(channel))
    .toMatchObject([{ color: 0x010203, fields: [{ value: "sda1" }] }]);
});

test.each([
  ["slack-message", ""],
  ["discord", "/slack"],
])("%s%s reads Slack's format", async (provider, tail) => {
  const { post, secret, channel } = await newSource(provider);
  const payload = JSON.stringify({
    text: "*Down* &amp; out: <https://example.com/a|details> <!channel>",
    attachments: [{ color: "danger", title: "db", fields: [{ title: "Last", value: "~never~" }] }],
  });
  expect(await (await post(new URLSearchParams({ payload }), `/${secret}${tail}`)).text()).toBe(
    "ok",
  );
  expect(await channel.waitForMessages(1)).toMatchObject([
    {
      content: "**Down** & out: [details](https://example.com/a) @channel",
      embeds: [{ title: "db", color: 0xa30200, fields: [{ value: "~~never~~" }] }],
    },
  ]);
});

test("Tebex's activation gets its id back", async () => {
  const { post, secret } = await newSource("tebex");
  const body = '{"id":"abc","type":"validation.webhook","subject":{}}';
  const signature = createHmac("sha256", secret)
    .update(createHash("sha256").update(body).digest("hex"))
    .digest("hex");
  expect(await (await post(body, "", { "x-signature": signature })).json()).toEqual({ id: "abc" });
  expect((await post(body, "", { "x-signature": "0".repeat(64) })).status).toBe(401);
});

test("Ko-fi's private supporters stay private", async () => {
  const { post, secret, channel } = await newSource("kofi");
  const gift = {
    type: "Donation",
    is_public: false,
    from_name: "Mara",
    message: "Hush",
    amount: "3.00",
    currency: "USD",
  };
  const send = (verification_token: string) =>
    post(new URLSearchParams({ data: JSON.stringify({ ...gift, verification_token }) }), "");
  expect([(await send("wrong")).status, (await send(secret)).status]).toEqual([401, 200]);
  expect(JSON.stringify(await channel.waitForMessages(1))).not.toMatch(/Mara|Hush|secret/);
  expect(linesIn(channel)).toEqual(["Somebody gave **3.00 USD**"]);
});

test("Linear's retry passes after an hour, and its body cannot be replayed under another id", async () => {
  const { post, secret } = await newSource("linear");
  const body = JSON.stringify({ type: "Issue", webhookTimestamp: Date.now() - 3_660_000 });
  const signature = createHmac("sha256", secret).update(body).digest("hex");
  const send = async (id: string) =>
    (
      await post(body, "", { ...JSON_TYPE, "linear-signature": signature, "linear-delivery": id })
    ).json();
  expect([await send("a"), await send("b")]).toMatchObject([{ accepted: 1 }, { accepted: 0 }]);
});
