import { randomBytes } from "node:crypto";
import { request } from "undici";
import { expect, test } from "vitest";
import { Installation, range, standIn } from "./support/harness.js";

async function pairingRelay(env = {}) {
  const discord = await standIn();
  const relay = await new Installation({
    DISCORD_API_URL: discord.apiUrl,
    DISCORD_CLIENT_ID: discord.applicationId,
    DISCORD_CLIENT_SECRET: discord.clientSecret,
    ...env,
  }).start();
  const state = randomBytes(16).toString("hex");
  const query = {
    response_type: "code",
    client_id: discord.applicationId,
    scope: "webhook.incoming",
    redirect_uri: `${relay.url}/codes`,
    state,
  };
  const link = `https://discord.com/oauth2/authorize?${new URLSearchParams(query)}`;
  // Not fetch: it turns a 407 into a network error.
  const poll = async (q = state) => {
    const { statusCode, body } = await request(`${relay.url}/states?q=${q}`);
    return [statusCode, await body.text()] as const;
  };
  return { discord, relay, state, link, poll, channel: discord.addGuild().general };
}

test("hands the webhook's URL to one of two racing readers, once", async () => {
  const { discord, relay, link, poll, channel } = await pairingRelay();
  expect((await poll())[0]).toBe(404);
  expect(await (await discord.authorize(link, channel)).text()).toContain(
    "Go back to your terminal",
  );

  const [winner, loser] = (await Promise.all([poll(), poll()])).sort(([a], [b]) => a - b);
  expect([winner[0], loser[0], (await poll())[0]]).toEqual([200, 404, 404]);
  await fetch(winner[1], {
    method: "POST",
    headers: {
      "content-type": "application/json",
      "user-agent": "DiscordBot (https://example.com, 1)",
    },
    body: '{"content": "hi"}',
  });
  expect(channel.messages).toMatchObject([{ content: "hi" }]);
  expect(relay.program.stdout).not.toContain(winner[1].split("/").at(-1));
});

test("answers 407 FAIL when the user cancels, or Discord refuses the code", async () => {
  const { discord, relay, state, link, poll } = await pairingRelay();
  expect(await (await discord.authorize(link)).text()).toContain("cancelled");
  expect(await poll()).toEqual([407, "FAIL"]);
  await fetch(`${relay.url}/codes?code=made-up&state=${state}`);
  expect(await poll()).toEqual([407, "FAIL"]);
});

test("keeps the code while Discord is away", async () => {
  const { discord, link, poll, channel } = await pairingRelay({
    DISCORD_API_URL: "http://127.0.0.1:9/api",
  });
  await discord.authorize(link, channel);
  expect([(await poll())[0], (await poll())[0]]).toEqual([503, 503]);
});

test("refuses a missing or short state, and limits guessing but not polling", async () => {
  const { relay, poll } = await pairingRelay();
  for (const query of ["code=x", "code=x&state=short"])
    expect((await fetch(`${relay.url}/codes?${query}`)).status).toBe(400);
  expect((await poll("short"))[0]).toBe(400);
  for (const _ of range(30)) expect((await poll())[0]).toBe(404);
  const guesses: number[] = [];
  for (const n of range(21)) guesses.push((await poll(`guess-number-${n}-----`))[0]);
  expect(guesses).toEqual([...Array(19).fill(404), 429, 429]);
  expect((await poll())[0]).toBe(404);
});

test("a client secret needs a client id or a token", async () => {
  const { stderr } = await new Installation({ DISCORD_CLIENT_SECRET: "s" }).run(["start"]);
  expect(stderr).toContain("DISCORD_CLIENT_ID");
});
