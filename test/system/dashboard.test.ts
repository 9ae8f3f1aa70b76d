import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Locator } from "playwright-core";
import { describe, expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { embedsIn, Installation, range, sharedBot } from "../support/harness.js";
import { LACKS_CHROMIUM, sharedBrowser } from "./dashboard/browser.js";
import { newCommunity } from "./dashboard/community.js";
import { underPrefix } from "./dashboard/prefix-proxy.js";
import { accessibilityFaults, linkIn, PHONE, pageWidth, see, tabTo } from "./dashboard/visitor.js";

const STEAM_ID = "76561198012345679";

const bot = await sharedBot();
const visit = sharedBrowser();

async function newcomer() {
  const relay = await new Installation().start();
  const [printed] = await relay.program.waitFor(/http\S+#login=\w+\n/);
  return { relay, login: linkIn(printed) };
}

describe.skipIf(LACKS_CHROMIUM)("the dashboard", () => {
  test("takes a newcomer to a message and a first filter by keyboard alone", async () => {
    const { relay, login } = await newcomer();
    const { page, button, link, field, message } = await visit(login);
    const use = async (target: Locator, key = "Enter") => {
      await tabTo(page, target);
      await page.keyboard.press(key);
    };
    const enter = async (name: string, text: string) => {
      await tabTo(page, field(name));
      await page.keyboard.type(text);
    };
    await use(button("Send a sample"));
    await see(message.getByText("Mara killed Boris"));
    expect(page.url()).not.toContain("login");
    await relay.program.waitFor(/Boris/);

    await use(link(/^Filters$/));
    await use(link("Create a filter"));
    await enter("Name", "far");
    await use(button("Add rule"));
    await see(field("Field").and(page.locator(":focus")));
    await enter("Field", "distance");
    await enter("Operator", "is >");
    await enter("Value", "300");
    await use(field("terminal"), "Space");
    await use(button("Save"));
    await see(page.getByRole("heading", { name: "far" }));

    await use(link(/^Testing$/));
    await see(page.getByText("distance 250.5 is not > 300"));
    await see(page.getByText("Would be skipped"));

    await use(link(/^Overview$/));
    await use(page.getByRole("slider"), "Home");
    await see(page.locator(".readout"));
    expect(await page.getByRole("slider").getAttribute("aria-valuenow")).toBe("0");
  });

  test("shows refusals, trouble and failures in the overview, and replays", async () => {
    const { login, send, channel } = await newCommunity(bot);
    bot.discord.inject({ status: 400, code: 200000 }, { channel });
    await send("player.kill", kill());
    await send("player.kill", kill({ distance: 5 }));
    await send("player.kill", kill(), { secret: "wrong" });
    const { page, button, link } = await visit(login);
    await see(page.getByText("1 request refused"));
    await see(link(/skipped 1/i));
    await see(link(/failed 1/i));

    await button("Replay failed").click();
    await channel.waitForMessages(1);
    channel.deny("SendMessages");
    await send("player.kill", kill());
    await see(page.getByText("Blocked", { exact: true }));
  });

  test("lists events live, finds one, explains it and replays it", async () => {
    const { login, send, channel } = await newCommunity(bot);
    const { page, open, link, field, button, message } = await visit(login);
    await open("Events");
    await see(page.getByText("No events yet"));
    await send("player.kill", kill({ victim: "Near", distance: 87.2 }));
    await send("player.kill", kill({ victim: "Far" }));
    await link(/killed Far/).click();
    await see(message.getByText("Ada killed Far"));
    await see(page.getByText("Delivered"));
    await button("Replay").click();
    await button("Post again").click();
    await expect.poll(() => embedsIn(channel)).toHaveLength(2);

    await field("Outcome").selectOption("Skipped");
    await link(/killed Far/).waitFor({ state: "detached" });
    await link(/killed Near/).click();
    await see(page.getByText("distance 87.2 is not > 100"));
    await field("Type").fill("user.*");
    await see(page.getByText("No such events"));
  });

  test("tests an edited past event, and keeps every digit of its ids", async () => {
    const { login, send, channel, api } = await newCommunity(bot);
    await send("player.kill", `{"victim": "Bo", "distance": 5, "steam": ${STEAM_ID}}`);
    const { page, link, field, button, message } = await visit(login);
    await link(/killed Bo/).click();
    await see(page.getByText(STEAM_ID));
    await link("Edit and test").click();
    await see(page.getByText("Would be skipped"));

    const payload = await field("Payload").inputValue();
    await field("Payload").fill("{");
    await see(page.getByRole("alert").getByText("not valid JSON"));
    await field("Payload").fill(payload.replace('"distance": 5', '"distance": 777'));
    await see(message.getByText("777 m"));
    expect(channel.messages).toEqual([]);
    await button("Send test").click();
    await channel.waitForMessages(1);
    expect((await api.call("GET", "/events")).text).toContain(`777,"steam":${STEAM_ID}`);
  });

  test("edits a filter beside its preview and back-test, and asks before deleting", async () => {
    const { login, send, api, snipers } = await newCommunity(bot);
    const untouched = { field: "weapon", operator: "not_in", value: ["a, b", 7] };
    await api.call("PATCH", `/filters/${snipers.id}`, {
      conditions: [...snipers.conditions, untouched],
      style: { fields: ["weapon"], title: "Old" },
    });
    for (const distance of [50, 150, 450]) await send("player.kill", kill({ distance }));
    const { page, open, link, field, button, message, errorAt } = await visit(login);
    await open("Filters");
    await link("snipers").click();
    await see(page.getByText("2 of the last 3 events"));
    await field("Value").first().fill("400");
    await see(page.getByText("1 of the last 3 events"));
    await field("Text").fill("{% if");
    await errorAt("Text", "not closed");
    await field("Text").fill("**{{ victim }}** fell");
    await field("Title").fill("");
    await button("Gold").click();
    await see(message.getByText("Boris fell"));

    await open("Filters");
    await link("snipers").click();
    await button("Save").click();
    await see(page.getByText('Saved "snipers"'));
    const { conditions, style } = await api.get(`/filters/${snipers.id}`);
    expect(conditions).toMatchObject([{ value: "400" }, untouched]);
    expect(style).toEqual({
      fields: ["weapon"],
      color: "#f1c40f",
      text: "**{{ victim }}** fell",
      compact: true,
    });

    await button("Delete").click();
    await button("Cancel").click();
    expect((await api.get("/filters")).data).toHaveLength(1);
    await button("Delete").click();
    await button("Delete filter").click();
    await see(page.getByText("No filters yet"));
    expect((await api.get("/routes")).data).toEqual([]);
  });

  test("keeps event text as text, and links only to the web", async () => {
    const { login, send, api, snipers } = await newCommunity(bot);
    const victim =
      "<img src=x onerror=alert(1)> **b** [a](https://x.test) <:hi:123456789012345678>";
    const style = {
      title: "{{ victim }} <:hi:123456789012345678> constructor",
      text: "{{ victim }} [no](javascript:alert(1)) [yes](https://example.com/)",
      fields: [],
      avatar: "https://example.com/avatar.png",
    };
    await api.call("PATCH", `/filters/${snipers.id}`, { style });
    await send("player.kill", kill({ victim }));
    const { page, link, message } = await visit(login);
    await link(/onerror/).click();
    await see(message.getByText(/∗∗b∗∗ .* :hi: constructor$/));
    await see(message.getByText(victim));
    expect(await message.getByRole("link").allTextContents()).toEqual(["yes"]);
    expect(await page.locator("main img:not([src='assets/logo.svg']), main strong").count()).toBe(
      0,
    );

    const policy = (await fetch(bot.relay.url)).headers.get("content-security-policy");
    expect(policy).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|https?:|\*/);
  });

  test.each([
    ["light", "phone", PHONE],
    ["dark", "desktop", { viewport: { width: 1360, height: 860 } }],
  ] as const)("passes axe and fits the screen, %s on a %s", async (colorScheme, _, device) => {
    const { login, send } = await newCommunity(bot);
    await send("player.kill", kill({ victim: "W".repeat(200) }));
    await send("player.kill", kill(), { secret: "wrong" });
    const { page, open, link, button, message } = await visit(login, {
      colorScheme,
      ...device,
    });
    const inspect = async (landmark: Locator) => {
      await see(landmark);
      expect(await accessibilityFaults(page)).toEqual([]);
      expect(await pageWidth(page)).toBeLessThanOrEqual(device.viewport.width);
    };
    await inspect(page.getByRole("slider"));
    await open("Events");
    await inspect(link(/killed/));
    await link(/killed/).click();
    await inspect(message);
    await open("Testing");
    await inspect(page.getByText("Would post"));
    await open("Filters");
    await inspect(link("snipers"));
    await link("snipers").click();
    await inspect(message);
    await button("Switch theme").click();
    await inspect(message);
    await button("Log out").click();
    await see(button("Log in"));
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  test("offers a key only what its scopes allow, and ends with it", async () => {
    const { api } = await newCommunity(bot);
    const { id, key } = await api.create("api-keys", { name: "reader", scopes: ["filters:read"] });
    const { page, open, link, field, button, message } = await visit(
      `${bot.relay.url}/#login=stale`,
    );
    await see(page.getByText("This link was used already"));
    await field("API key").fill(key);
    await button("Log in").click();
    await link("snipers").click();
    await see(message);
    expect(await button("Save").count()).toBe(0);
    await page.evaluate('location.hash = "#/events"');
    await see(page.getByText("Your key lacks the events:read scope"));

    await api.call("DELETE", `/api-keys/${id}`);
    await open("Filters");
    await see(page.getByText("Your login has ended"));
  });

  test("lets the operator switch workspaces, under a path prefix, with warnings and long lists", async () => {
    const { api, guild } = await newCommunity(bot);
    await api.create("sources", { name: "open", verificationConfig: { type: "none" } });
    for (const number of range(110)) await api.create("filters", { name: `filter ${number}` });
    const { page, open, field, button } = await visit(
      `${await underPrefix(bot.relay.url, "/relay")}/`,
    );
    await field("API key").fill(readFileSync(join(bot.relay.folder, "data/admin.key"), "utf8"));
    await button("Log in").click();
    await see(page.getByText("demo-ssh"));
    await field("Workspace").selectOption(guild.id);
    await see(page.getByText("Requests are not verified"));
    await open("Filters");
    await page.reload();
    await see(page.getByText("111 filters"));
  });

  test("says when the relay has gone, and recovers when it is back", async () => {
    const { relay, login } = await newcomer();
    const { page, open, button } = await visit(login);
    await see(button("Send a sample"));
    expect(await accessibilityFaults(page)).toEqual([]);
    await relay.program.stop();
    await open("Events");
    const banner = page.getByText("The relay is unavailable");
    await see(banner);
    await see(page.getByText("This did not load"));
    await relay.start();
    await see(page.getByText("No events yet"));
    await banner.waitFor({ state: "detached" });
  });
});
