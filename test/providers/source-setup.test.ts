import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { PROVIDERS, providerNamed } from "../../src/providers/registry.js";
import { sharedBot } from "../support/harness.js";
import { KEY, sourceOf } from "./requests.js";

const { discord, relay } = await sharedBot();

function newServer() {
  const guild = discord.addGuild();
  const channel = guild.addChannel("feed");
  const admin = guild.admin({ channel });
  const url = `${relay.url}/ingest/${guild.id}/door`;
  return {
    guild,
    channel,
    url,
    say: async (...command: Parameters<typeof admin.run>) => (await admin.run(...command)).text,
    enterSecret: async (source = "door") =>
      (await admin.run("source secret", { source })).submit({ secret: KEY }),
    post: (body: string, headers = {}, query = "") =>
      fetch(url + query, { method: "POST", body, headers }),
  };
}

const secretIn = (reply: string): string => /only this once: `(\w+)`/.exec(reply)![1]!;

it.each(PROVIDERS)("sets $name up in one reply, and posts its sample", async (provider) => {
  const { guild, channel, say, enterSecret } = newServer();
  const name = "a long name for a source ".repeat(2).trim();
  const reply = await say("setup", { provider: provider.name, name });
  expect(reply).toMatch(/narrows the feed\.$/);
  await enterSecret(name);
  const sent = await relay.run(["send", provider.sampleType, "--workspace", guild.id]);
  expect(sent).toMatchObject({ code: 0, stderr: "" });
  await expect.poll(() => channel.messages).toHaveLength(1);
});

it.each([{}, { algorithm: "sha512", encoding: "base64", prefix: "v$1=" }, { verify: "token" }])(
  "shows a curl line that works for %j",
  async (options) => {
    const reply = await newServer().say("source add", {
      name: "door",
      provider: "generic",
      ...options,
    });
    const script = /```sh\n(.*?)```/s.exec(reply)![1]!;
    const env = { PATH: process.env.PATH, SECRET: secretIn(reply) };
    const { stdout } = await promisify(execFile)("sh", ["-c", script], { env });
    expect(JSON.parse(stdout)).toEqual({ accepted: 1, duplicates: 0 });
  },
);

it("tells sender and admin which setting would pass, and takes it", async () => {
  const { url, say, enterSecret, post } = newServer();
  await say("source add", {
    name: "door",
    provider: "generic",
    header: "Seal",
    encoding: "base64",
  });
  await enterSecret();
  const signed = providerNamed("generic").sign({ type: "a", payload: {} }, KEY, {
    url,
    source: sourceOf("generic"),
  });
  const knock = () => post(signed.body, { seal: signed.headers["x-signature"] });

  const refused = await knock();
  expect([refused.status, await refused.text()]).toEqual([
    401,
    expect.stringMatching(/encoding hex/),
  ]);
  await expect.poll(() => say("why")).toMatch(/encoding hex/);
  await say("source edit", { source: "door", encoding: "hex" });
  expect((await knock()).status).toBe(200);
});

it("warns of an unverified source everywhere, until it gets a secret", async () => {
  const { say, post } = newServer();
  const replies = [
    await say("source add", { name: "door", provider: "generic", verify: "none" }),
    await say("source show", { source: "door" }),
    await say("source list"),
    await say("status"),
    (await relay.run(["doctor"])).stdout,
  ];
  for (const reply of replies) expect(reply).toMatch(/not verified/);
  expect((await post("hello")).status).toBe(200);

  const secret = secretIn(await say("source edit", { source: "door", verify: "token" }));
  expect((await post("hello")).status).toBe(401);
  expect((await post("hello", { authorization: `Bearer ${secret}` })).status).toBe(200);
});

it("answers Slack's challenge before there is a secret, and only a signed one after", async () => {
  const { url, say, enterSecret, post } = newServer();
  const handshake = { type: "url_verification", challenge: "abc" };
  await say("source add", { name: "door", provider: "slack" });
  expect(await (await post(JSON.stringify(handshake))).json()).toEqual({ challenge: "abc" });

  await enterSecret();
  expect((await post(JSON.stringify(handshake))).status).toBe(401);
  const { body, headers } = providerNamed("slack").sign({ type: "", payload: handshake }, KEY, {
    url,
    source: sourceOf("slack"),
  });
  expect(await (await post(body, headers)).json()).toEqual({ challenge: "abc" });
});

it("takes a token in the URL, and repeats it nowhere", async () => {
  const { say, post } = newServer();
  const secret = secretIn(await say("setup", { provider: "postmark", name: "door" }));
  expect((await post("{}", {}, `?token=${secret}`)).status).toBe(200);
  const refusal = await (await post("{}", {}, `?token=${secret}0`)).text();
  const { stdout, stderr } = relay.program;
  expect(refusal).toMatch(/not this source's secret/);
  expect(refusal + (await say("why")) + stdout + stderr).not.toContain(secret);
});

it("refuses only true slips of spelling where a sender has more than is described", async () => {
  const { say, post } = newServer();
  const filterOn = (event: string) => say("filter create", { name: event, event });
  expect(await filterOn("orders.create")).not.toMatch(/Did you mean/);

  await say("source add", { name: "door", provider: "generic", verify: "none" });
  await post('{"event":"user.created","line1":"a"}');
  expect(await filterOn("user.updated")).not.toMatch(/Did you mean/);
  expect(await filterOn("pushy")).not.toMatch(/Did you mean/);
  expect(await filterOn("user.craeted")).toMatch(/Did you mean "user.created"/);

  await say("source add", { name: "hub", provider: "github" });
  await filterOn("pull_request");
  const ruleOn = (field: string) =>
    say("rule add", { filter: "pull_request", field, operator: "exists" });
  expect(await ruleOn("pull_request.head.sha")).not.toMatch(/Did you mean/);
  expect(await ruleOn("acton")).toMatch(/Did you mean "action"/);
});
