import type { Route } from "playwright-core";
import { describe, expect, test } from "vitest";
import { range, sharedBot } from "../support/harness.js";
import { LACKS_CHROMIUM, sharedBrowser } from "./dashboard/browser.js";
import { newCommunity } from "./dashboard/community.js";
import { see, slowWrites } from "./dashboard/visitor.js";

const bot = await sharedBot();
const visit = sharedBrowser();

describe.skipIf(LACKS_CHROMIUM)("typed work in the dashboard", () => {
  test("survives a look at another view and Back, and is marked as unsaved", async () => {
    const { login, api } = await newCommunity(bot);
    await api.create("lists", { name: "watched", entries: ["Mara"] });
    const { page, open, field, text } = await visit(login);
    const typed = [
      ["Testing", "Payload", '{"victim": "Typed"}'],
      ["Lists", "Entries, one to a line", "Mara\nTyped"],
      ["Lists", "Name", "typed list"],
      ["Boards", "Name", "typed board"],
    ] as const;
    for (const [view, name, value] of typed) {
      await open(view);
      await text(view === "Testing" ? "Would post" : view === "Lists" ? "1 entry" : "New board");
      await field(name).first().fill(value);
      await open("Overview");
      await page.goBack();
      await text("Unsaved");
      await expect.poll(() => field(name).first().inputValue()).toBe(value);
    }
    expect(
      await page.getByRole("navigation").getByTitle("Has unsaved changes").allInnerTexts(),
    ).toEqual(["Testing", "Lists", "Boards"]);
  });

  test("comes back after another starting point replaced it", async () => {
    const { login } = await newCommunity(bot);
    const { open, field, button, text } = await visit(login);
    await open("Testing");
    await text("Would post");
    await field("Payload").fill('{"victim": "Typed"}');
    await field("Start from").selectOption("user.join");
    await button("Bring back what I typed").click();
    expect(await field("Payload").inputValue()).toBe('{"victim": "Typed"}');
  });

  test("is kept when it is typed during a slow save", async () => {
    const { login, api } = await newCommunity(bot);
    const { page, open, field, button, text } = await visit(login);
    const release = await slowWrites(page, /\/lists$/);
    await open("Lists");
    await field("Name").fill("watched");
    await field("Entries, one to a line").fill("Mara");
    await button("Create list").click();
    await field("Entries, one to a line").fill("Mara\nBoris");
    release();
    await text("1 entry");
    await text("Unsaved");
    await button("Save").click();
    await text("2 entries");
    expect((await api.get("/lists")).data).toMatchObject([{ entries: ["Mara", "Boris"] }]);
  });

  test("is split at commas in a list, except for an entry that has one", async () => {
    const { login, api } = await newCommunity(bot);
    const ids = range(4).map((index) => `7656119801234567${index}`);
    await api.create("lists", { name: "watched", entries: ["Doe, John"] });
    const { open, field, button, text } = await visit(login);
    await open("Lists");
    await text("1 entry");
    await field("Entries, one to a line")
      .first()
      .fill(`Doe, John\n${ids[0]}, ${ids[1]},\n${ids[2]}; ${ids[3]}\n"Roe, Jane"`);
    await button("Save").click();
    await text("6 entries");
    expect((await api.get("/lists")).data[0].entries).toEqual(["Doe, John", ...ids, "Roe, Jane"]);
  });

  test("makes a feed's filter and its binding in one change, and nothing before Save", async () => {
    const { login, api } = await newCommunity(bot);
    const names = async () =>
      (await api.get("/filters")).data.map(({ name }: { name: string }) => name);
    const { page, open, field, button, text } = await visit(login);
    await open("Filters");
    await button("watch-list").click();
    await text("Preview");
    await page.goBack();
    expect([await names(), (await api.get("/lists")).data]).toEqual([["snipers"], []]);

    await button("watch-list").click();
    await field("#killfeed").check();
    await field("Look up").uncheck();
    await field("Mute 1 h").uncheck();
    await button("Save").click();
    await text('Saved "watch-list"');
    expect((await api.get("/filters?search=watch")).data[0].style).not.toHaveProperty("buttons");
    await api.call("POST", "/undo");
    expect(await names()).toEqual(["snipers"]);
    expect((await api.get("/routes")).data).toHaveLength(1);
  });

  test("says that a save failed, also after other requests have succeeded", async () => {
    const { login } = await newCommunity(bot);
    const { page, open, link, field, button, text, message } = await visit(login);
    const failWrites = (path: RegExp, fail: (route: Route) => Promise<void>) =>
      page.route(path, (route) =>
        route.request().method() === "GET" ? route.fallback() : fail(route),
      );
    await failWrites(/filters\/flt_\w+$/, (route) =>
      route.fulfill({ status: 503, json: { message: "The database is unavailable." } }),
    );
    await open("Filters");
    await link("snipers").click();
    await button("Save").click();
    await text("The database is unavailable");
    await field("Title").fill("Still here");
    await see(message.getByText("Still here"));
    expect(await page.getByText("The database is unavailable").count()).toBe(1);

    await failWrites(/sources\/src_\w+$/, (route) => route.abort());
    await open("Sources");
    await link("dayz").click();
    await field("Label").fill("EU");
    await button("Save").click();
    await text("did not answer this request");
    await page.unrouteAll();
    await button("Save").click();
    await text('Saved "dayz"');
    expect(await page.getByText("not answer").count()).toBe(0);
  });

  test("is kept when the user leaves during a slow save, comes back and types", async () => {
    const { login, api, snipers } = await newCommunity(bot);
    const { page, open, link, field, button, text } = await visit(login);
    const release = await slowWrites(page, /filters\/flt_\w+$/);
    await open("Filters");
    await link("snipers").click();
    await field("Title").fill("First");
    await button("Save").click();
    await open("Filters");
    await link("snipers").click();
    await field("Text").fill("Second");
    release();
    await text('Saved "snipers"');
    await open("Overview");
    await page.goBack();
    expect(await field("Text").inputValue()).toBe("Second");
    await button("Save").click();
    await expect
      .poll(() => api.get(`/filters/${snipers.id}`))
      .toMatchObject({ style: { title: "First", text: "Second" } });
  });

  test("shows the outcome of a save that ends after the user has left", async () => {
    const { login, api } = await newCommunity(bot);
    await api.create("lists", { name: "watched", entries: ["Mara"] });
    const { page, open, link, field, button, text } = await visit(login);
    const releaseList = await slowWrites(page, /lists\/\w+$/);
    await open("Lists");
    await text("1 entry");
    await field("Entries, one to a line").first().fill("Mara\nBo");
    await button("Save").click();
    await open("Overview");
    await open("Lists");
    await text("1 entry");
    releaseList();
    await text("2 entries");

    const releaseSource = await slowWrites(page, /sources\/src_\w+$/);
    await open("Sources");
    await link("dayz").click();
    await field("Map").fill("no such map!");
    await button("Save").click();
    await open("Overview");
    releaseSource();
    await text(/"dayz" was not saved.*is not a map/);
  });

  test("takes a pasted JSON array's items, and recreates a list with its entries whole", async () => {
    const { login, api } = await newCommunity(bot);
    const ids = range(3).map((index) => `7656119801234567${index}`);
    const { id } = await api.create("lists", { name: "watched", entries: ["Doe, John"] });
    const { open, field, button, text } = await visit(login);
    await open("Lists");
    await text("1 entry");
    await field("Entries, one to a line")
      .first()
      .fill(`Doe, John\n[501]\n["${ids[0]}", ${ids[1]}]\n[\n  "${ids[2]}"\n]`);
    await api.call("DELETE", `/lists/${id}`);
    await button("Save").click();
    await text("deleted this list");
    await button("Save").click();
    await text("5 entries");
    expect((await api.get("/lists")).data[0].entries).toEqual(["Doe, John", "[501]", ...ids]);
  });

  test("keeps a radar's centre during a look at another view", async () => {
    const { login } = await newCommunity(bot);
    const { open, field, button } = await visit(login);
    await open("Filters");
    await button("radar").click();
    await field("Centre").fill("4612, 10318");
    await open("Overview");
    await open("Filters");
    expect(await field("Centre").inputValue()).toBe("4612, 10318");
  });

  test("is pointed out before Run now sends a schedule's saved text", async () => {
    const { login, api, channel } = await newCommunity(bot);
    const [{ id: destinationId }] = (await api.get("/destinations")).data;
    await api.create("schedules", {
      name: "restart",
      cronExpression: "0 4 * * *",
      destinationId,
      payload: "Saved text",
    });
    const { open, link, field, button, text } = await visit(login);
    await open("Destinations");
    await link("restart").click();
    await field("Text").fill("Typed text");
    await button("Run now").click();
    await text("Your changes are not saved yet");
    await button("Run saved version").click();
    expect(
      JSON.stringify(
        (await channel.waitForMessages(1)).map(({ content, embeds }) => [content, embeds]),
      ),
    ).toContain("Saved text");
  });
});
