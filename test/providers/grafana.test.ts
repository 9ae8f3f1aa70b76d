import { expect, test } from "vitest";
import { colorNumber } from "../../src/lib/color.js";
import { GREEN, GREY, RED } from "../../src/providers/looks/partial-look.js";
import { AMBER } from "../../src/providers/looks/severity.js";
import { embedsIn, sharedBot } from "../support/harness.js";
import { alertGroup, newSender, statesIn } from "../support/incidents.js";
import { messageFor } from "./requests.js";

const bot = await sharedBot();

const GRAPH = "https://images.example.com/disk.png";

const legacy = (state: string, ruleId = 1) => ({
  state,
  ruleId,
  title: `[${state}] Disk`,
  ruleName: "Disk",
  ruleUrl: "https://grafana.example.com/d/disk",
  imageUrl: GRAPH,
  evalMatches: [{ metric: "used", value: 93 }],
});

test("shows the graph of a group, and only links one that Discord would reject", async () => {
  const { admin, channel, show } = await newSender(bot, "grafana");
  await admin.run("feed", { name: "alerts" });
  for (const imageURL of [GRAPH, "http://grafana:3000/disk.png"]) {
    const group = alertGroup(imageURL, { host: "a" }, { host: "b" });
    await show({ ...group, alerts: [group.alerts[0], { ...group.alerts[1], imageURL }] });
  }
  const [shown, linked] = embedsIn(channel);
  expect([shown?.image?.url, linked?.image]).toEqual([GRAPH, undefined]);
  expect(JSON.stringify(linked?.fields)).toContain("[Graph](http://grafana:3000/disk.png)");
});

test.each([
  ["ok", "Resolved: Disk", GREEN],
  ["alerting", "Alerting: Disk", RED],
  ["no_data", "No data: Disk", AMBER],
  ["paused", "Paused: Disk", GREY],
])("the legacy state %s is titled %s", (state, title, color) => {
  expect(messageFor("grafana", state, legacy(state)).embed).toMatchObject({
    title,
    color: colorNumber(color),
    url: "https://grafana.example.com/d/disk",
    image: { url: GRAPH },
    fields: [{ name: "used", value: "93" }],
  });
  expect(messageFor("grafana", state, { title: "[OK] Disk" }).embed?.title).toBe(title);
});

test("the feed keeps one message per legacy rule", async () => {
  const { admin, channel, show } = await newSender(bot, "grafana");
  await admin.run("feed", { name: "alerts" });
  for (const event of [legacy("alerting"), legacy("no_data", 2), legacy("ok")]) await show(event);
  expect(statesIn(channel)).toEqual(["Resolved", "No data"]);
});
