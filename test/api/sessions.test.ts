import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { newApiGuild } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { Installation, newFeed, sharedBot } from "../support/harness.js";

const bot = await sharedBot();
const OWN_PAGE = { "x-relay-dashboard": "1" };
const tokenIn = (text: string) => /#login=(\w+)/.exec(text)?.[1];

async function logIn(login: object) {
  const response = await fetch(`${bot.relay.url}/api/session`, {
    method: "POST",
    headers: OWN_PAGE,
    body: JSON.stringify(login),
  });
  const setCookie = response.headers.get("set-cookie") ?? "";
  const call = (path: string, method = "GET", headers: object = OWN_PAGE) =>
    fetch(`${bot.relay.url}/api${path}`, {
      method,
      headers: { cookie: setCookie.split(";")[0]!, ...headers },
      body: method === "POST" ? '{"name": "x"}' : undefined,
    });
  return { status: response.status, body: await response.json(), setCookie, call };
}

test("a link from chat survives a preview, and logs in to its own guild once", async () => {
  const guild = bot.discord.addGuild();
  const { text } = await guild.admin().run("dashboard");
  await fetch(/<(http.*)>/.exec(text)![1]!);
  const token = tokenIn(text);
  const [first, second] = (await Promise.all([logIn({ token }), logIn({ token })])).sort(
    (a, b) => a.status - b.status,
  );
  expect([first.status, second.status]).toEqual([200, 401]);
  expect(first.body.workspaces).toEqual([guild.id]);
  expect(first.setCookie).toMatch(/Max-Age=43200.*HttpOnly; SameSite=Strict/);
  expect((await first.call("/organizations/local/sources")).status).toBe(403);
  expect((await first.call("/api-keys", "POST")).status).toBe(403);
});

test("a login writes only from the dashboard's own page, and ends on logging out", async () => {
  const { call, body } = await logIn({ token: tokenIn(bot.relay.program.stdout) });
  expect(body.workspaceId).toBe("local");
  for (const headers of [{}, { ...OWN_PAGE, "sec-fetch-site": "same-site" }]) {
    expect((await call("/filters", "POST", headers)).status).toBe(403);
  }
  expect((await call("/filters", "POST")).status).toBe(201);
  await call("/session", "DELETE");
  expect((await call("/filters")).status).toBe(401);
});

test("a login by key ends with its key", async () => {
  const { key, admin } = await newApiGuild(bot);
  const { call } = await logIn({ key });
  expect((await call("/filters")).status).toBe(200);
  await (await admin.run("key revoke", { key: "key" })).click("Revoke");
  expect((await call("/filters")).status).toBe(401);
});

test("the overview counts events by what became of them", async () => {
  const { guild, admin, channel, send } = await newFeed(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill", channel });
  bot.discord.refuseWhen((body) => JSON.stringify(body).includes("badword"));
  await send("user.join", {});
  await send("user.join", {}, { secret: "wrong" });
  for (const victim of ["badword", "Bo"]) await send("player.kill", kill({ victim }));
  await channel.waitForMessages(1);
  channel.deny("SendMessages");
  await send("player.kill", kill());

  const { call } = await logIn({
    token: tokenIn((await bot.relay.run(["dashboard", "--workspace", guild.id])).stdout),
  });
  const { sources, destinations, activity } = await (await call("/overview?range=1h")).json();
  expect(sources).toMatchObject([
    { lastEvent: { type: "player.kill" }, refusals: [{ status: 401, count: 1 }] },
  ]);
  expect(destinations).toMatchObject([{ pending: 1, failed: 1, trouble: { kind: "paused" } }]);
  for (const series of ["posted", "waiting", "failed", "skipped"]) {
    expect(
      activity.reduce((sum: number, bucket: Record<string, number>) => sum + bucket[series]!, 0),
    ).toBe(1);
  }
});

test("chat says who is logged in, and ends every login and unused link of its own guild", async () => {
  const { admin, key } = await newApiGuild(bot);
  const linkOf = async (user = admin) => ({ token: tokenIn((await user.run("dashboard")).text) });
  const logins = [await logIn(await linkOf()), await logIn({ key })];
  const elsewhere = await logIn(await linkOf(bot.discord.addGuild().admin()));
  const unused = await linkOf();
  const holders = `<@${admin.id}>, the key **key**`;
  expect((await admin.run("dashboard")).text).toContain(`Logged in now: ${holders}`);

  expect((await admin.run("dashboard", { logout: true })).text).toContain(
    `Ended 2 dashboard logins: ${holders}`,
  );
  for (const { call } of logins) expect((await call("/filters")).status).toBe(401);
  expect((await logIn(unused)).status).toBe(401);
  expect((await elsewhere.call("/filters")).status).toBe(200);
  expect((await (await logIn(await linkOf())).call("/filters")).status).toBe(200);
});

test("a login's body is small, however well it packs", async () => {
  const response = await fetch(`${bot.relay.url}/api/session`, {
    method: "POST",
    headers: { ...OWN_PAGE, "content-encoding": "gzip" },
    body: gzipSync(`[${"{},".repeat(1_000_000)}76561198012345679]`),
  });
  expect(response.status).toBe(413);
  expect(await response.text()).toContain("larger than 8KB");
});

test("no login link is printed where a service manager keeps the output", async () => {
  const { program } = await new Installation({ JOURNAL_STREAM: "8:12345" }).start();
  await program.waitFor(/relay dashboard/);
  expect(program.stdout).not.toContain("#login=");
});
