import { describe, expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { sharedBot } from "../support/harness.js";
import { LACKS_CHROMIUM, sharedBrowser } from "./dashboard/browser.js";
import { newCommunity } from "./dashboard/community.js";
import { accessibilityFaults, PHONE, pageWidth, see } from "./dashboard/visitor.js";

const bot = await sharedBot();
const visit = sharedBrowser();

describe.skipIf(LACKS_CHROMIUM)("the dashboard", () => {
  test("starts a filter from a feed", async () => {
    const { login, api } = await newCommunity(bot);
    const { page, open, button } = await visit(login);
    await open("Filters");
    await button("streaks").click();
    await button("Save").click();
    await see(page.getByText('Saved "streaks"'));
    const { data } = await api.get("/filters");
    expect(data.find(({ name }: { name: string }) => name === "streaks")).toMatchObject({
      conditions: [{ field: "vf_streak" }],
    });
  });

  test("asks for a radar's circle before it opens the filter", async () => {
    const { login, api } = await newCommunity(bot);
    const { page, open, button, field } = await visit(login, PHONE);
    await open("Filters");
    await button("radar").click();
    await field("Centre").fill("4612 / 10318");
    await field("Radius in metres").fill("200 m");
    expect(await accessibilityFaults(page)).toEqual([]);
    await button("Continue").click();
    await button("Save").click();
    await see(page.getByText('Saved "radar"'));
    const { data } = await api.get("/filters");
    expect(data.find(({ name }: { name: string }) => name === "radar")).toMatchObject({
      conditions: [{ field: "any_position", operator: "within", value: "4612, 10318, 200" }],
    });
  });

  test("creates, edits and deletes a list on a phone", async () => {
    const { login, api } = await newCommunity(bot);
    const { page, open, button, field } = await visit(login, PHONE);
    await open("Lists");
    await field("Name").fill("watched");
    await field("Entries, one to a line").fill("Mara\n\nBoris\n");
    await button("Create list").click();
    await see(page.getByText("2 entries"));
    expect(await accessibilityFaults(page)).toEqual([]);
    expect(await pageWidth(page)).toBeLessThanOrEqual(PHONE.viewport.width);

    await field("Entries, one to a line").first().fill("Ivan");
    await button("Save").click();
    await see(page.getByText("1 entry"));
    expect((await api.get("/lists")).data).toMatchObject([{ name: "watched", entries: ["Ivan"] }]);

    await button("Delete watched").click();
    await button("Delete list").click();
    await expect.poll(async () => (await api.get("/lists")).data).toEqual([]);
  });

  test("previews a board, creates it and shows its standings on a phone", async () => {
    const { login, api, send, snipers } = await newCommunity(bot);
    await send("player.kill", kill({ distance: 450 }));
    const [destination] = (await api.get("/destinations")).data;
    const { page, open, button, message } = await visit(login, PHONE);
    await open("Boards");
    const form = page.getByRole("form", { name: "New board" });
    await form.getByLabel("Name").fill("far");
    await form.getByLabel("Filter").selectOption(snipers.id);
    await form.getByLabel("Posted to").selectOption(destination.id);
    await see(message.getByText("Ada"));
    await button("Create board").click();
    await see(page.getByRole("region", { name: "far" }).getByText("Ada"));
    expect(await accessibilityFaults(page)).toEqual([]);
    expect(await pageWidth(page)).toBeLessThanOrEqual(PHONE.viewport.width);

    await button("Delete far").click();
    await button("Delete board").click();
    await expect.poll(async () => (await api.get("/boards")).data).toEqual([]);
  });

  test("removes one rule on a double click", async () => {
    const { login, api, snipers } = await newCommunity(bot);
    const conditions = [100, 200, 300].map((value) => ({
      field: "distance",
      operator: "gt",
      value,
    }));
    await api.call("PATCH", `/filters/${snipers.id}`, { conditions });
    const { page, open, link, button, message } = await visit(login, {
      viewport: { width: 1920, height: 1080 },
    });
    await open("Filters");
    await link("snipers").click();
    await see(message);
    await button("Remove rule 1").dblclick({ delay: 40 });
    expect(await page.locator(".rule").count()).toBe(2);
  });

  test("shows that a filter is muted, and that its binding is paused", async () => {
    const { login, api, snipers } = await newCommunity(bot);
    const [route] = (await api.get("/routes")).data;
    await api.call("PATCH", `/routes/${route.id}`, { isActive: false });
    await api.call("PATCH", `/filters/${snipers.id}`, { muted: true });
    const { page, open, link, text } = await visit(login, PHONE);
    await open("Filters");
    await text("Paused: #killfeed");
    expect(await pageWidth(page)).toBeLessThanOrEqual(PHONE.viewport.width);
    await link("snipers").click();
    await text("It is muted");
    await text("Its binding to #killfeed is paused");
  });

  test("shows a key with few scopes no ids", async () => {
    const { api, admin } = await newCommunity(bot);
    await admin.run("board create", { name: "top", filter: "snipers" });
    const scopes = ["events:read", "routes:read", "filters:read"];
    const { key } = await api.create("api-keys", { name: "reader", scopes });
    const { page, open, text } = await visit(`${bot.relay.url}/`);
    await page.locator("input").fill(key);
    await page.keyboard.press("Enter");
    for (const [view, landmark] of [
      ["Overview", "dayz"],
      ["Filters", "a destination"],
      ["Boards", "in a destination"],
    ] as const) {
      await open(view);
      await text(landmark);
      expect(await page.locator("main").innerText()).not.toMatch(/(src|flt|dst)_/);
    }
  });

  test("does not let a read-only key type into a list", async () => {
    const { api } = await newCommunity(bot);
    await api.create("lists", { name: "watched", entries: ["Mara"] });
    const { key } = await api.create("api-keys", { name: "reader", scopes: ["filters:read"] });
    const { page, open, field } = await visit(`${bot.relay.url}/`);
    await page.locator("input").fill(key);
    await page.keyboard.press("Enter");
    await open("Lists");
    expect(await field("Entries, one to a line").isEditable()).toBe(false);
  });
});
