import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { ADA, BO, newCommunity as newGameCommunity, player } from "../support/community.js";
import { range, sharedBot } from "../support/harness.js";
import { LACKS_CHROMIUM, sharedBrowser } from "./dashboard/browser.js";
import { newCommunity } from "./dashboard/community.js";
import { accessibilityFaults, linkIn, PHONE, pageWidth, see } from "./dashboard/visitor.js";

const bot = await sharedBot();
const visit = sharedBrowser();

describe.skipIf(LACKS_CHROMIUM)("finding one's way in the dashboard", () => {
  test("finds an event by word, player, type and time, and pages from the top", async () => {
    const { admin, eu } = await newGameCommunity(bot);
    await eu.join(ADA);
    await eu.kill(ADA, { ...BO, name: "Jürgen" });
    for (const number of range(30)) await eu.kill(BO, player(`v${number}`));
    const { page, open, field, button, link, text } = await visit(
      linkIn((await admin.run("dashboard")).text),
      PHONE,
    );
    const count = (events: string) =>
      see(page.locator(".pager").getByText(events, { exact: true }));
    await open("Events");
    await button("Older").click();
    await text("page 2 of 2");
    expect(await page.evaluate("scrollY")).toBe(0);

    await field("Search").fill("jurgen");
    await count("1 event");
    await field("Search").fill(ADA.steamId);
    await count("2 events");
    await field("Type").fill("JOIN");
    await count("1 event");
    await field("Search").fill("");
    await field("Type").fill("Player.kill");
    await count("31 events, page 1 of 2");
    await field("Type").fill("kill");
    await field("From").fill("2020-01-01T00:00");
    await count("31 events");
    await button("Older").click();
    await see(link(/Jürgen/));
    await button("Newer").click();
    await see(link(/v29/));
    await field("To").fill("2020-01-02T00:00");
    await text("No such events");
  });

  test("keeps an open event up to date, and names what was removed", async () => {
    const { login, api, admin, send, channel } = await newCommunity(bot);
    bot.discord.inject({ status: 400, code: 200000 }, { channel });
    await send("player.kill", kill());
    const { page, link, text } = await visit(login);
    await link(/killed Bo/).click();
    const details = page.getByRole("article");
    await see(details.getByText("Failed", { exact: true }));
    await admin.run("replay");
    await see(details.getByText("Posted", { exact: true }));

    for (const kind of ["destinations", "sources"])
      await api.call("DELETE", `/${kind}/${(await api.get(`/${kind}`)).data[0].id}/with-routes`);
    await page.reload();
    await text("To #killfeed");
    await see(details.getByText("player.kill · dayz"));
    expect(await page.locator("main").innerText()).not.toMatch(/src_|dst_/);
  });

  test("tells a tab that another has logged in elsewhere, and ends the first session", async () => {
    const [first, second] = [await newCommunity(bot), await newCommunity(bot)];
    const { page, open, field, text } = await visit(first.login);
    await open("Lists");
    await field("Name").fill("typed");
    const [cookie] = await page.context().cookies();
    const logInElsewhere = async (link: string) => {
      const tab = await page.context().newPage();
      await tab.goto(link);
      await see(tab.getByRole("navigation"));
      await page.bringToFront();
    };
    await logInElsewhere(second.login);
    await text("You are now logged in to");
    const headers = { cookie: `${cookie!.name}=${cookie!.value}` };
    expect((await fetch(`${bot.relay.url}/api/session`, { headers })).status).toBe(401);

    await logInElsewhere(linkIn((await first.admin.run("dashboard")).text));
    expect(await field("Name").inputValue()).toBe("typed");
  });

  test("opens an event in a new tab for the operator's key", async () => {
    const { guild, send } = await newCommunity(bot);
    await send("player.kill", kill());
    const { page, field, button, link } = await visit(`${bot.relay.url}/`);
    await field("API key").fill(readFileSync(join(bot.relay.folder, "data/admin.key"), "utf8"));
    await button("Log in").click();
    await field("Workspace").selectOption(guild.id);
    const tab = await page.context().newPage();
    await tab.goto(await link(/killed Bo/).evaluate((it: HTMLAnchorElement) => it.href));
    await see(tab.getByRole("article").getByText("Delivered"));
  });

  test("offers a read-only key nothing that it may not do", async () => {
    const { api } = await newCommunity(bot);
    const scopes = ["sources", "filters", "routes", "destinations", "events"].map(
      (it) => `${it}:read`,
    );
    const { key } = await api.create("api-keys", { name: "reader", scopes });
    const { page, open, field, button, link, text } = await visit(`${bot.relay.url}/`);
    const offered = page
      .locator("a, button")
      .filter({ hasText: /Test|Send|New |Pause$|Remove|Create|Save|Cancel/ });
    await field("API key").fill(key);
    await button("Log in").click();
    for (const [view, landmark, detail] of [
      ["Events", "No events yet"],
      ["Sources", "dayz", "Connect the sender"],
      ["Destinations", "#killfeed", "Nothing is waiting"],
    ] as const) {
      await open(view);
      await text(landmark);
      expect(await offered.allInnerTexts()).toEqual([]);
      if (!detail) continue;
      await link(landmark).click();
      await text(detail);
      expect(await offered.allInnerTexts()).toEqual([]);
    }
  });

  test("takes back that the relay does not answer, once it does", async () => {
    const { login } = await newCommunity(bot);
    const { page, open, button, text } = await visit(login);
    const complaint = page.getByText("The relay does not answer");
    const whileDown = async (action: () => Promise<unknown>) => {
      await page.route(/\/api\//, (route) => route.abort());
      await action();
      await see(complaint);
      await page.unroute(/\/api\//);
      await complaint.waitFor({ state: "detached" });
    };
    await open("Filters");
    await text("snipers");
    await whileDown(() => button("Undo last change").click());
    await whileDown(() => page.reload());
    await text("snipers");
  });

  test.each([
    ["light", 360],
    ["dark", 1280],
  ] as const)("fits every screen and passes axe, %s at %i px", async (colorScheme, width) => {
    const { login, api, admin, send, snipers, channel } = await newCommunity(bot);
    const long = "W".repeat(90);
    const weapons = "M4-A1 Carbine, Mosin 91/30 Sawed-off, VSS Vintorez, SVD Dragunov";
    const conditions = [{ field: "weapon", operator: "not_in", value: weapons }];
    await api.call("PATCH", `/filters/${snipers.id}`, { conditions });
    await admin.run("board create", { name: long, filter: "snipers" });
    await admin.run("/schedule add", { name: long, when: "03:55", text: "Restart" });
    await api.create("lists", { name: long, entries: [long], names: { [long]: long } });
    await channel.waitForMessages(1);
    bot.discord.inject({ status: 400, code: 200000 }, { channel });
    await send("player.kill", kill({ murderer: long, weapon: long }));
    const idOf = async (kind: string) => (await api.get(`/${kind}`)).data[0].id;
    const screens = {
      overview: "Has failures",
      [`events/${await idOf("events")}`]: "Verdicts",
      [`testing/${await idOf("events")}`]: "Would post",
      sources: "dayz",
      "sources/new": "CFTools",
      [`sources/${await idOf("sources")}`]: "Connect the sender",
      destinations: "Has failures",
      "destinations/new": "Copy Webhook URL",
      [`destinations/${await idOf("destinations")}`]: "1 failed",
      [`destinations/${await idOf("schedules")}`]: "Next:",
      lists: "No filter uses it",
      boards: "Ranks snipers",
      [`filters/${snipers.id}`]: "The sample matches",
    };
    const { page, field } = await visit(login, { colorScheme, viewport: { width, height: 800 } });
    await see(page.getByRole("navigation"));
    for (const [path, landmark] of Object.entries(screens)) {
      await page.evaluate(`location.hash = "#/${path}"`);
      await page.locator("main").getByText(landmark).first().waitFor({ state: "attached" });
      expect(await accessibilityFaults(page), path).toEqual([]);
      expect(await pageWidth(page), path).toBeLessThanOrEqual(width);
      expect(await page.evaluate(overflowingMessages), path).toEqual([]);
    }
    expect(await field("Value").evaluate((it) => it.scrollHeight - it.clientHeight)).toBeLessThan(
      2,
    );
    const tabHeights = await page
      .locator("nav a")
      .evaluateAll((all) => all.map((it) => it.clientHeight));
    expect(Math.max(...tabHeights)).toBeLessThan(40);
  });
});

/** Runs in the page. A message hides what overflows it, so the page's width does not tell. */
function overflowingMessages(): string[] {
  return [...document.querySelectorAll("relay-message")].flatMap((message) =>
    [...message.querySelectorAll("discord-embed *")]
      .filter((part) => part.getBoundingClientRect().right > message.getBoundingClientRect().right)
      .map((part) => part.textContent ?? ""),
  );
}
