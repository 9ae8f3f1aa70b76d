import { expect, test } from "vitest";
import { range, startBot } from "../support/harness.js";
import { filesIn, formWith, MB, newToolFeed, randomFile, summaryOf } from "./source.js";

const ADMIN_KEY = "the-operators-own-key";

export type Query = (
  folder: string,
  env: Record<string, unknown>,
  sql: string,
) => Promise<object[]>;

/** What stored files must do in both stores. */
export function storedFiles(emptyStore: () => object, query: Query): void {
  async function start(env = {}) {
    const bot = await startBot({ env: { ...emptyStore(), ...env } });
    const select = (sql: string) => query(bot.relay.folder, bot.relay.env, sql);
    const storedBytes = async () =>
      Number(
        Object.values((await select("SELECT sum(length(content)) AS n FROM file_pieces"))[0]!)[0],
      );
    return { bot, select, storedBytes, ...(await newToolFeed(bot)) };
  }

  test("a file is on disk, encrypted, before the answer, and survives a kill and a replay", async () => {
    const { bot, post, channel, api, select, drained } = await start();
    const log = ["build.log", "a secret line\n".repeat(50_000)] as [string, string];
    const files = [log, randomFile("dump.bin", 10 * MB), randomFile("empty", 0)];
    channel.deny("SendMessages");
    expect((await post(formWith({ content: "failed" }, ...files))).status).toBe(204);
    await expect
      .poll(() => select("SELECT body FROM lanes WHERE body IS NOT NULL"))
      .toHaveLength(1);
    expect(JSON.stringify(await select("SELECT body FROM lanes")).length).toBeLessThan(1000);
    const pieces = (await select("SELECT content FROM file_pieces")) as { content: Buffer }[];
    expect(pieces.filter(({ content }) => content.includes("a secret line"))).toEqual([]);

    await bot.relay.program.stop("SIGKILL");
    channel.allow("SendMessages");
    await bot.relay.start();
    await channel.waitForMessages(1, 40_000);
    await drained();
    await api.call("POST", `/events/${(await api.get("/events")).data[0].id}/replay`, {});
    await channel.waitForMessages(2);
    expect(filesIn(channel)).toEqual([files.map(summaryOf), files.map(summaryOf)]);
    expect(channel.messages.map(({ content }) => content)).toEqual(["failed", "failed"]);
  });

  test("old files make room within the quota, and one that cannot fit gets a remark", async () => {
    const { post, channel, storedBytes, drained, select } = await start({ WORKSPACE_QUOTA: "5mb" });
    for (const n of range(4)) {
      await post(formWith({}, randomFile(`${n}.bin`, 2 * MB)));
      await drained();
    }
    expect(await storedBytes()).toBeLessThan(5 * MB);
    const [usage] = (await select("SELECT max(bytes) AS n FROM usage")) as { n: unknown }[];
    expect(Math.floor((Number(usage!.n) - (await storedBytes())) / 100_000)).toBe(0);

    expect((await post(formWith({ content: "big" }, randomFile("a.bin", 6 * MB)))).status).toBe(
      204,
    );
    const messages = await channel.waitForMessages(5);
    expect(messages.map(({ files }) => files.length)).toEqual([1, 1, 1, 1, 0]);
    expect(messages[4]!.content).toBe(
      "big\n-# a.bin (6 MB) not passed on: Relay's storage has no room",
    );
  });

  test("a waiting file survives a change of the key", async () => {
    const { bot, post, channel } = await start({ RELAY_ENCRYPTION_KEY: "the-key-from-before" });
    const file = randomFile("dump.bin", 2 * MB);
    channel.deny("SendMessages");
    await post(formWith({}, file));
    await bot.relay.program.stop("SIGTERM");
    const key = "the-key-from-now-on";
    await bot.relay.run(["rekey"], { env: { RELAY_NEW_ENCRYPTION_KEY: key } });
    bot.relay.env = { ...bot.relay.env, RELAY_ENCRYPTION_KEY: key };
    channel.allow("SendMessages");
    await bot.relay.start();
    await expect.poll(() => filesIn(channel)).toEqual([[summaryOf(file)]]);
  });

  test("retention removes a file with its event", async () => {
    const { post, channel, storedBytes } = await start({ RETENTION: "2s" });
    channel.deny("SendMessages");
    await post(formWith({}, randomFile("a.bin", MB)));
    expect(await storedBytes()).toBeGreaterThan(MB);
    channel.allow("SendMessages");
    await channel.waitForMessages(1);
    await expect.poll(storedBytes, { timeout: 40_000, interval: 250 }).toBe(0);
  });

  test("removing a workspace removes its files", async () => {
    const { bot, guild, post, drained, storedBytes } = await start({ RELAY_ADMIN_KEY: ADMIN_KEY });
    await post(formWith({}, randomFile("a.bin", MB)));
    await drained();
    expect(await storedBytes()).toBeGreaterThan(MB);
    await fetch(`${bot.relay.url}/api/organizations/${guild.id}`, {
      method: "DELETE",
      headers: { authorization: `Bearer ${ADMIN_KEY}` },
    });
    await expect.poll(storedBytes).toBe(0);
  });
}
