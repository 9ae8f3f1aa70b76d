import { describe, expect, test } from "vitest";
import { sharedBot } from "../support/harness.js";
import { LACKS_CHROMIUM, sharedBrowser } from "./dashboard/browser.js";
import { newCommunity } from "./dashboard/community.js";
import { accessibilityFaults, linkIn, PHONE, pageWidth, see } from "./dashboard/visitor.js";

const ENTRIES = "Entries, one to a line";

const bot = await sharedBot();
const visit = sharedBrowser();

async function openView(login: string, view: string, device = {}) {
  const visitor = await visit(login, device);
  await visitor.open(view);
  const { page } = visitor;
  return {
    ...visitor,
    conflict: page.getByRole("alert").filter({ hasText: "somebody else" }),
    dialog: page.getByRole("dialog"),
    async save() {
      await page.locator("button[aria-disabled=false]", { hasText: "Save" }).first().click();
    },
  };
}

async function openSnipers(login: string, device = {}) {
  const visitor = await openView(login, "Filters", device);
  await visitor.link("snipers").click();
  await see(visitor.message);
  return visitor;
}

describe.skipIf(LACKS_CHROMIUM)("two people at once", () => {
  test("saving a filter keeps the rule, delay and binding that chat added", async () => {
    const { login, admin, guild, api, snipers } = await newCommunity(bot);
    const { page, field, conflict, save } = await openSnipers(login);
    await field("Value").fill("400");
    await field("Title").fill("Far");
    const filter = "snipers";
    await admin.run("rule add", { filter, field: "weapon", operator: "equals", value: "M4" });
    await admin.run("filter edit", { filter, delay: "10m" });
    await admin.run("bind", { filter, channel: guild.general });

    await save();
    await see(conflict);
    expect(await conflict.innerText()).toMatch(/10m.*weapon equals M4.*#general/s);
    expect(await field("Title").inputValue()).toBe("Far");
    expect((await api.get(`/filters/${snipers.id}`)).style).toEqual({});
    expect(await accessibilityFaults(page)).toEqual([]);

    const sent = page.waitForRequest((request) => request.method() === "PATCH");
    await save();
    await see(page.getByText('Saved "snipers"'));
    expect((await sent).postDataJSON()).toEqual({
      conditions: expect.any(Array),
      style: { title: "Far" },
    });
    expect(await api.get(`/filters/${snipers.id}`)).toMatchObject({
      conditions: [{ value: "400" }, { field: "weapon" }],
      delay: "10m",
      style: { title: "Far" },
      routeCount: 2,
    });
    expect(await conflict.count()).toBe(0);
  });

  test("two browsers that change one field get a conflict, and the second may choose", async () => {
    const { login, guild, api, snipers } = await newCommunity(bot);
    const first = await openSnipers(login);
    const second = await openSnipers(linkIn((await guild.admin().run("dashboard")).text), PHONE);
    await first.field("Delay").fill("5m");
    await second.field("Delay").fill("20m");
    await second.field("Text").fill("mine");
    await first.save();
    await see(first.page.getByText('Saved "snipers"'));

    await second.save();
    await see(second.conflict.getByText('Delay set to "5m"'));
    expect(await second.field("Delay").inputValue()).toBe("20m");
    expect(await accessibilityFaults(second.page)).toEqual([]);
    expect(await pageWidth(second.page)).toBeLessThanOrEqual(PHONE.viewport.width);
    // Only the second half of a double click, which arrives after the conflict is shown.
    await second.button("Save").dispatchEvent("click", { detail: 2 });
    await second.button("Use their delay").click();
    await second.save();
    await expect
      .poll(() => api.get(`/filters/${snipers.id}`))
      .toMatchObject({ delay: "5m", style: { text: "mine" } });
  });

  test("a draft that waited behind another view takes in what changed meanwhile", async () => {
    const { login, admin, api, snipers } = await newCommunity(bot);
    const { field, open, link, conflict, save } = await openSnipers(login);
    await field("Title").fill("Far");
    await open("Filters");
    await admin.run("filter edit", { filter: "snipers", delay: "10m" });
    await link("snipers").click();
    await see(conflict);
    await save();
    await expect
      .poll(() => api.get(`/filters/${snipers.id}`))
      .toMatchObject({ delay: "10m", style: { title: "Far" } });
  });

  test("a filter that was deleted meanwhile can be saved as a new one", async () => {
    const { login, admin, api } = await newCommunity(bot);
    const { field, conflict, save } = await openSnipers(login);
    await field("Title").fill("Far");
    await (await admin.run("filter delete", { filter: "snipers" })).click("Delete");
    await save();
    await see(conflict.getByText("deleted this filter"));
    await save();
    await expect
      .poll(async () => (await api.get("/filters")).data)
      .toMatchObject([{ name: "snipers", style: { title: "Far" } }]);
  });

  test("binding a filter does not silently end a catch-all that chat has just bound", async () => {
    const { login, admin, guild, api } = await newCommunity(bot);
    await admin.run("notify", { channel: guild.general });
    const { page, save } = await openSnipers(login);
    await page.getByLabel("#general").check();
    await admin.run("bind", { channel: guild.general });
    await save();
    await see(page.getByText("Stop sending every event"));
    expect((await api.get("/bindings/catch-alls")).destinationIds).toHaveLength(1);
  });

  test("saving a list keeps what chat added and removed", async () => {
    const { login, admin, api } = await newCommunity(bot);
    await admin.run("list add", { list: "watched", value: "Mara, Boris, Olga" });
    const { page, field, conflict, save } = await openView(login, "Lists");
    await see(page.getByText("3 entries"));
    await field(ENTRIES).first().fill("Mara\nBoris\nIvan");
    await admin.run("list add", { list: "watched", value: "Zoe" });
    await admin.run("list remove", { list: "watched", value: "Boris" });
    await save();
    await see(conflict);
    expect(await field(ENTRIES).first().inputValue()).toBe("Mara\nIvan\nZoe");
    await save();
    await expect
      .poll(async () => (await api.get("/lists")).data)
      .toMatchObject([{ entries: ["Mara", "Ivan", "Zoe"] }]);
  });

  test("a list that was deleted meanwhile keeps what was typed", async () => {
    const { login, admin, api } = await newCommunity(bot);
    await admin.run("list add", { list: "watched", value: "Mara" });
    const { page, field, conflict, save } = await openView(login, "Lists");
    await see(page.getByText("1 entry"));
    await field(ENTRIES).first().fill("Ivan");
    await admin.run("list remove", { list: "watched", value: "Mara" });
    await save();
    await see(conflict.getByText("deleted this list"));
    await save();
    await expect
      .poll(async () => (await api.get("/lists")).data)
      .toMatchObject([{ name: "watched", entries: ["Ivan"] }]);
  });

  test("a list that grew meanwhile is not deleted", async () => {
    const { login, admin, api } = await newCommunity(bot);
    await admin.run("list add", { list: "watched", value: "Mara" });
    const { page, button } = await openView(login, "Lists");
    await button("Delete watched").click();
    await admin.run("list add", { list: "watched", value: "Zoe" });
    await button("Delete list").click();
    await see(page.getByText("Nothing was done"));
    await see(page.getByText("2 entries"));
    expect((await api.get("/lists")).data).toHaveLength(1);
  });

  test("deleting a filter names its boards, and spares a board made after the question", async () => {
    const { login, admin, api } = await newCommunity(bot);
    const { page, button, dialog } = await openSnipers(login);
    await admin.run("board create", { name: "top", filter: "snipers" });
    await button("Delete").click();
    await see(dialog.getByText('1 board: "top"'));
    await admin.run("board create", { name: "late", filter: "snipers" });
    await button("Delete filter").click();
    await see(page.getByText("Nothing was done"));

    await button("Delete").click();
    await see(dialog.getByText('2 boards: "top", "late"'));
    await button("Delete filter").click();
    await see(page.getByText("Also deleted 2 boards"));
    expect((await api.get("/boards")).data).toEqual([]);
  });

  test("Undo asks first, and takes back only the change that it showed", async () => {
    const { login, admin, guild, api } = await newCommunity(bot);
    const colleague = guild.admin();
    await colleague.run("board create", { name: "top", filter: "snipers" });
    await (await admin.run("board reset", { board: "top" })).click("Reset");
    const { page, button, dialog } = await openView(login, "Filters");
    await button("Undo last change").dblclick();
    await see(dialog.getByText(`${colleague.id} created the board "top", just now`));
    await see(dialog.getByText('You reset the board "top"'));
    expect(await accessibilityFaults(page)).toEqual([]);
    await colleague.run("list add", { list: "watched", value: "Mara" });
    await button("Undo").click();
    await see(page.getByText("Nothing was taken back"));

    await page.locator("button[aria-disabled=false]", { hasText: "Undo last change" }).click();
    await button("Undo").dblclick();
    await see(page.getByText('Took back: created the list "watched"'));
    expect((await api.get("/lists")).data).toEqual([]);
    expect((await api.get("/boards")).data).toHaveLength(1);
  });

  test("a ticked destination that was removed meanwhile is named and dropped", async () => {
    const { login, admin, guild, api, snipers } = await newCommunity(bot);
    const channel = guild.general;
    await admin.run("filter create", { name: "joins", event: "user.join", channel });
    const { field, text, save } = await openSnipers(login);
    await field("Title").fill("Far");
    await field("#general").check();
    await admin.run("unbind", { filter: "joins", channel });
    await save();
    await text("Somebody removed #general");
    await save();
    await expect
      .poll(() => api.get(`/filters/${snipers.id}`))
      .toMatchObject({ style: { title: "Far" }, routeCount: 1 });
  });

  test("drafts of a source, a board and a filter that were deleted can be saved or discarded", async () => {
    const { login, admin, api, snipers } = await newCommunity(bot);
    await admin.run("board create", { name: "top", filter: "snipers" });
    const [board] = (await api.get("/boards")).data;
    const shop = await api.create("sources", { name: "shop" });
    const { page, open, link, field, button, text, conflict, save } = await openSnipers(login);
    await field("Title").fill("Far");
    await open("Sources");
    await link("shop").click();
    await field("Label").fill("Typed");
    await open("Boards");
    await button("Edit").click();
    await field("Lines").first().fill("3");

    await api.call("DELETE", `/boards/${board.id}`);
    await save();
    await see(conflict.getByText("deleted this board"));
    await save();
    await text('Created "top"');
    expect((await api.get("/boards")).data).toMatchObject([{ name: "top", top: 3 }]);

    await api.call("DELETE", `/sources/${shop.id}`);
    await open("Sources");
    await text("Somebody deleted shop");
    await link("shop").click();
    await see(conflict.getByText("deleted this source"));
    await save();
    await text("Copy this secret now");
    expect((await api.get("/sources?search=shop")).data).toMatchObject([{ label: "Typed" }]);

    await api.call("DELETE", `/filters/${snipers.id}/with-routes`);
    await open("Filters");
    await text("Somebody deleted snipers");
    await link("snipers").click();
    await button("Discard").click();
    await text("No filters yet");
    expect(await page.getByTitle("Has unsaved changes").count()).toBe(0);
  });

  test("conflicts and Undo use the form's words, and name the colleague", async () => {
    const { login, admin, guild, api } = await newCommunity(bot);
    const filter = "snipers";
    await admin.run("board create", { name: "top", filter });
    const [board] = (await api.get("/boards")).data;
    const { open, field, button, conflict, dialog, save } = await openSnipers(login);
    await field("Title").fill("Far");
    await admin.run("filter edit", { filter, collect: "5m" });
    await guild
      .admin()
      .run("rule add", { filter, field: "weapon", operator: "not_equals", value: "M4" });
    await save();
    await see(conflict.getByText('Messages set to "A digest that collects events"'));
    await see(conflict.getByText("weapon is not M4"));

    await open("Filters");
    await button("Undo last change").click();
    await see(dialog.getByText("admin with the Discord id"));
    await button("Cancel").click();

    await open("Boards");
    await button("Edit").click();
    await field("Lines").first().fill("5");
    await api.call("PATCH", `/boards/${board.id}`, { measure: "kd" });
    await save();
    await see(conflict.getByText('Ranked by set to "K/D"'));
  });

  test("a draft whose source was removed shows no id", async () => {
    const { login, api } = await newCommunity(bot);
    const shop = await api.create("sources", { name: "shop" });
    const { page, open, link, field, text, save } = await openSnipers(login);
    await field("Source").selectOption("shop");
    await open("Filters");
    await api.call("DELETE", `/sources/${shop.id}`);
    await link("snipers").click();
    await save();
    await text("That source no longer exists");
    expect(await field("Source").locator("option:checked").innerText()).toBe(
      "An unavailable source",
    );
    expect(await page.locator("body").innerText()).not.toContain("src_");
  });
});
