import { expect, test } from "vitest";
import { ADA, BO, boardsIn, CY, newCommunity } from "../support/community.js";
import { sharedBot } from "../support/harness.js";
import { PATIENT } from "../support/incidents.js";

const bot = await sharedBot();

test("stats show no former name from a server that the player has not been on since", async () => {
  const { eu, ru, admin, member, statsOf } = await newCommunity(bot);
  for (const source of ["eu", "ru"]) await admin.run("source edit", { source, stats: true });
  await eu.kill({ ...ADA, name: "Former" }, BO);
  await ru.join({ ...ADA, name: "Ghost" });
  expect(await statsOf("Ghost")).toMatch(/^### Ghost\n.*eu.*1 kill.*ru/s);
  expect(await statsOf("Ghost", { source: "eu" })).toMatch(/^### Ghost\n.*1 kill/s);
  expect(await statsOf("Former")).not.toContain("###");
  const suggestions = await member.autocomplete("/stats", { player: "" }, "player");
  expect(JSON.stringify(suggestions)).toContain("Ghost");
  expect(JSON.stringify(suggestions)).not.toContain("Former");
});

test("a hidden player stays off a board of names after a rename", async () => {
  const { eu, admin, moderator, channel, lookUp } = await newCommunity(bot);
  await admin.run("filter create", { name: "kills", event: "player.kill" });
  await eu.kill(ADA, BO);
  await moderator.run("/mod hide", { who: "Ada" });
  await eu.kill({ ...ADA, name: "Ada2" }, BO);
  await eu.kill(CY, BO);
  expect(await lookUp("Ada2")).toContain("2 kills");
  await admin.run("board create", { name: "top", filter: "kills", per: "murderer" });
  await expect.poll(() => boardsIn(channel).join(), PATIENT).toContain("Cy");
  expect(boardsIn(channel).join()).not.toContain("Ada");
});

test("forgetting a player names a watch entry under a former name", async () => {
  const { eu, admin } = await newCommunity(bot);
  await eu.join({ ...ADA, name: "Former" });
  await admin.run("list add", { list: "watch-list", value: "Former" });
  await eu.join(ADA);
  expect((await admin.run("/mod forget", { who: "Ada" })).text).toContain("unwatch who:Former");
});
