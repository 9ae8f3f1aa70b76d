import { expect, test } from "vitest";
import { kill } from "./support/cftools.js";
import { newFeed, sharedBot, victimsIn } from "./support/harness.js";

const bot = await sharedBot({ env: { DISCORD_GATEWAY: "off" } });
const { endpoint } = bot.discord;
const url = `${bot.relay.url}/interactions`;
endpoint.url = url;

test("runs commands, forms, buttons, files and autocomplete with no gateway at all", async () => {
  const { admin, channel, send } = await newFeed(bot);
  await send("player.kill", kill({ victim: "v1" }));
  await expect.poll(() => victimsIn(channel)).toEqual([1]);
  expect(await admin.autocomplete("source show", { source: "d" }, "source")).toMatchObject([
    { value: "dayz" },
  ]);
  expect((await admin.run("export")).files[0]?.content).toContain("WebhookSource");
  expect(
    (await (await admin.run("source remove", { source: "dayz" })).click("Remove")).text,
  ).toContain("Removed");
  expect(bot.discord.identifies).toEqual([]);
  expect((await fetch(`${bot.relay.url}/readyz`)).status).toBe(200);
});

test("answers PING, and refuses a forged, stale or repeated request", async () => {
  const ping = endpoint.signed({ type: 1 });
  expect(await (await fetch(url, ping)).json()).toEqual({ type: 1 });
  const refused = [
    { ...ping, body: '{"type": 1 }' },
    { ...ping, headers: {} },
    endpoint.signed({ type: 1 }, Date.now() - 120_000),
    endpoint.signed({ type: 1 }, Date.now() + 120_000),
  ];
  for (const request of refused) expect((await fetch(url, request)).status).toBe(401);

  const command = endpoint.signed({ type: 2, id: "1", application_id: "1", token: "t" });
  expect([(await fetch(url, command)).status, (await fetch(url, command)).status]).toEqual([
    200, 409,
  ]);
});
