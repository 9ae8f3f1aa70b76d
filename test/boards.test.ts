import { expect, test } from "vitest";
import { periodAt } from "../src/features/boards/rounds.js";
import { apiClient } from "./support/api.js";
import { kill } from "./support/cftools.js";
import type { Channel } from "./support/discord/index.js";
import { type Bot, newGuild, sharedBot, startBot } from "./support/harness.js";

const bot = await sharedBot();
const PATIENT = { timeout: 30_000 };

const boardsIn = ({ messages }: Channel) =>
  messages.map(({ embeds }) =>
    embeds[0]!.description!.split("\n").filter((line) => !line.startsWith("-#")),
  );

async function arena(own: Bot = bot, filter = {}) {
  const guild = await newGuild(own);
  await guild.admin.run("filter create", { name: "kills", event: "player.kill", ...filter });
  const shoot = (murderer: string, victim: string, more = {}) =>
    guild.send(
      "player.kill",
      kill({ murderer, murderer_id: murderer[0], victim, victim_id: victim[0], ...more }),
    );
  const create = (options = {}) =>
    guild.admin.run("board create", { name: "top", filter: "kills", ...options });
  return { ...guild, shoot, create };
}

test("a board starts from stored events, is edited after a restart, and outlives them", async () => {
  const own = await startBot();
  const { shoot, create, channel } = await arena(own);
  await shoot("Ada", "Bo");
  await shoot("Bo", "Bo");
  await create();
  await expect
    .poll(() => boardsIn(channel))
    .toEqual([["1. **Ada** · 1 kill · 0 deaths · K/D 1.00"]]);

  own.relay.env = { ...own.relay.env, RETENTION: "8s" };
  await own.relay.restart();
  await Promise.all([shoot("Bo", "Ada"), shoot("Bo", "Cy")]);
  await shoot("Bo", "A_new");
  await expect
    .poll(() => boardsIn(channel), PATIENT)
    .toEqual([
      [
        "1. **Bo** · 3 kills · 2 deaths · K/D 1.50",
        "2. **A\\_new** · 1 kill · 2 deaths · K/D 0.50",
      ],
    ]);
});

test("longest shots, top weapons and totals need no code", async () => {
  const { shoot, create, channel } = await arena();
  await shoot("Ada", "Bo", { distance: 100.5 });
  await shoot("Ada", "Bo", { distance: 300, weapon: "VSS" });
  await shoot("Cy", "Bo", { distance: 350, weapon: "VSS" });
  await shoot("Di", "Di", { distance: 0, weapon: "Knife" });
  await create({ name: "far", field: "Distance" });
  await create({ name: "guns", per: "weapon", top: 1 });
  await create({
    name: "all",
    field: "distance",
    measure: "sum",
    period: "month",
    timezone: "berlin",
  });
  await expect
    .poll(() => boardsIn(channel).sort())
    .toEqual([
      ["1. **Ada** · 400.5 m", "2. **Cy** · 350 m"],
      ["1. **Cy** · 350 m", "2. **Ada** · 300 m"],
      ["1. **VSS** · 2"],
    ]);
});

test("a board keeps its filter's delay, and one that was deleted is posted anew", async () => {
  const { shoot, create, channel } = await arena(bot, { delay: "6s" });
  await shoot("Ada", "Bo");
  await create();
  await expect.poll(() => boardsIn(channel)).toEqual([["Nobody yet."]]);
  channel.messages.pop();
  await expect.poll(() => boardsIn(channel), PATIENT).toEqual([[expect.stringContaining("Ada")]]);
});

test("a reset leaves the final standings, and starts from nothing", async () => {
  const { admin, shoot, create, channel } = await arena();
  await shoot("Ada", "Bo");
  await create();
  await channel.waitForMessages(1);
  await (await admin.run("board reset", { board: "top" })).click("Reset");
  await shoot("Cy", "Bo");
  await expect
    .poll(() => boardsIn(channel), PATIENT)
    .toEqual([[expect.stringContaining("Ada")], [expect.stringContaining("Cy")]]);
  expect(channel.messages[0]?.embeds[0]?.title).toContain("final standings");
});

test.each([
  [{ measure: "max" }, "needs a field"],
  [{ field: "weapon" }, "give it as per"],
  [{ per: "wepon" }, 'Did you mean "weapon"?'],
  [{ period: "day", timezone: "Europe/Berln" }, 'Did you mean "Europe/Berlin"?'],
  [{ top: 26 }, "at most 25"],
])("refuses %j", async (options, words) => {
  expect((await (await arena()).create(options)).text).toContain(words);
});

test("the API previews a board and gives its standings", async () => {
  const { admin, shoot, create } = await arena();
  const api = apiClient(
    `${bot.relay.url}/api`,
    /whr_\w+/.exec((await admin.run("key create")).text)![0],
  );
  await shoot("Ada", "Bo");
  const filterId = (await api.get("/filters")).data[0].id;
  const standings = [{ rank: 1, name: "Ada", figure: 1 }];
  expect((await api.call("POST", "/boards/preview", { filterId })).body).toMatchObject({
    standings,
  });
  await create();
  const [{ id }] = (await api.get("/boards")).data;
  await expect.poll(() => api.get(`/boards/${id}/standings`)).toMatchObject({ standings });
  expect((await admin.run("export")).files[0]?.content).toMatch(/RelayBoard.*filterRef: kills/s);
});

test.each([
  ["day", "Europe/Berlin", "2026-03-29T12:00Z", "2026-03-28T23:00Z", "2026-03-29T22:00Z"],
  ["day", "America/Santiago", "2026-09-06T12:00Z", "2026-09-06T04:00Z", "2026-09-07T03:00Z"],
  ["week", "UTC", "2026-12-21T00:00Z", "2026-12-21T00:00Z", "2026-12-28T00:00Z"],
  ["month", "Asia/Tokyo", "2026-12-31T16:00Z", "2026-12-31T15:00Z", "2027-01-31T15:00Z"],
] as const)("a %s in %s around %s", (period, timezone, time, since, until) => {
  expect(periodAt({ period, timezone }, Date.parse(time))).toEqual({
    since: Date.parse(since),
    until: Date.parse(until),
  });
});
