import { describe, expect, test } from "vitest";
import { ReconnectBackoff } from "../src/discord/gateway/reconnect-backoff.js";
import { RESUME_FAULTS } from "./support/discord/gateway.js";
import { Installation, startBot } from "./support/harness.js";

const ADMIN_KEY = "the-operators-own-key";

async function gatewayDownIn({ url }: Installation): Promise<string | undefined> {
  const headers = { authorization: `Bearer ${ADMIN_KEY}` };
  const metrics = await (await fetch(`${url}/metrics`, { headers })).text();
  return /^relay_discord_gateway_down (\d)/m.exec(metrics)?.[1];
}

// Each case mostly waits, so they run side by side.
describe.concurrent("logs in again at the first URL, and takes commands", () => {
  test.for(RESUME_FAULTS)("when the resume URL %s", async (fault, { expect, onTestFinished }) => {
    const { discord, relay } = await startBot({
      defer: (cleanUp) => onTestFinished(async () => void (await cleanUp())),
    });
    const admin = discord.addGuild().admin();
    discord.failResumeUrl(fault);
    discord.dropGateway();
    await expect.poll(() => discord.identifies, { timeout: 45_000 }).toHaveLength(2);
    await expect.poll(async () => (await fetch(`${relay.url}/readyz`)).status).toBe(200);
    expect((await admin.run("status")).text).toContain("Nothing is set up yet");
    expect([discord.gateway.openConnections, discord.identifies.length]).toEqual([1, 2]);
  });
});

test("spends no login when the resume URL fails briefly", async () => {
  const { discord, relay } = await startBot();
  discord.failResumeUrl("answers 503");
  discord.dropGateway();
  await expect.poll(() => discord.gateway.resumeAttempts).toBeGreaterThanOrEqual(2);
  discord.failResumeUrl(undefined);
  await relay.program.waitFor(/connected to the gateway again/);
  expect(discord.identifies).toHaveLength(1);
});

test("spends under 600 logins in a day on which no session can be resumed", () => {
  const pace = new ReconnectBackoff();
  const start = performance.now();
  let logins = 0;
  for (let now = start; now < start + 86_400_000; logins += 1) {
    pace.recordLogin(now);
    let heldMs = 61_000;
    now += heldMs;
    for (; !pace.givesUpResuming(heldMs, now); heldMs = 0)
      now += pace.waitAfter(heldMs, false, now);
    now += pace.waitAfter(0, true, now);
  }
  expect(logins).toBeLessThan(600);
});

test("doctor and the metrics show a gateway that is down, and that it is back", async () => {
  const { discord, relay } = await startBot({ env: { RELAY_ADMIN_KEY: ADMIN_KEY } });
  expect(await gatewayDownIn(relay)).toBe("0");
  discord.dropGateway({ refuseReconnects: true });
  await expect.poll(() => gatewayDownIn(relay)).toBe("1");
  expect(await relay.run(["doctor"])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/FAIL +Gateway: The bot is not connected.*gets no commands/),
  });

  discord.restoreGateway();
  await expect.poll(() => gatewayDownIn(relay), { timeout: 30_000 }).toBe("0");
  const logins = discord.identifies.length;
  expect(await relay.run(["doctor"])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/ok +Gateway: .* is connected/),
  });
  expect(discord.identifies).toHaveLength(logins);
});

test("reports no gateway as down where none is used", async () => {
  const env = { RELAY_ADMIN_KEY: ADMIN_KEY, DISCORD_GATEWAY: "off" };
  const overHttp = (await startBot({ env })).relay;
  const withoutToken = await new Installation({ RELAY_ADMIN_KEY: ADMIN_KEY }).start();
  for (const relay of [overHttp, withoutToken]) {
    expect(await gatewayDownIn(relay)).toBe("0");
    expect((await relay.run(["doctor"])).code).toBe(0);
  }
});
