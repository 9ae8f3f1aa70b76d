import { describe, expect, test } from "vitest";
import { sendSigned } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { ADA, BO, newCommunity as newGameCommunity } from "../support/community.js";
import { embedsIn, linesIn, sharedBot } from "../support/harness.js";
import { LACKS_CHROMIUM, sharedBrowser } from "./dashboard/browser.js";
import { newCommunity } from "./dashboard/community.js";
import { linkIn, see } from "./dashboard/visitor.js";

const bot = await sharedBot();
const visit = sharedBrowser();

describe.skipIf(LACKS_CHROMIUM)("a preview in the dashboard", () => {
  test("refuses beside the field what chat refuses, and saves none of it", async () => {
    const { login, api, snipers } = await newCommunity(bot);
    const { page, open, link, field, button, text, errorAt } = await visit(login);
    await open("Filters");
    await link("snipers").click();
    const mistakes = [
      ["Field", "distanse", 'Did you mean "distance"', "distance"],
      ["Event type", "player.kil", 'Did you mean "player.kill"', "player.kill"],
      ["Text", "{{ murder }}", 'Did you mean "murderer"', ""],
      ["Fields", "wepon", 'Did you mean "weapon"', ""],
      ["Value", "far", "number", "100"],
    ] as const;
    for (const [name, wrong, error, right] of mistakes) {
      await field(name).fill(wrong);
      await errorAt(name, error);
      expect(await page.getByText(/The sample matches|conditions\[/).count()).toBe(0);
      const refused = page.waitForResponse((it) => it.request().method() === "PATCH");
      await button("Save").click();
      expect((await refused).status()).toBe(400);
      await field(name).fill(right);
      await text("The sample matches");
    }
    expect(await api.get(`/filters/${snipers.id}`)).toEqual(snipers);

    await open("Boards");
    await field("Name").fill("far");
    await field("Filter").selectOption("snipers");
    await field("Posted to").selectOption("#killfeed");
    await field("Ranked by").selectOption("max");
    await field("Field").fill("distanse");
    await errorAt("Field", 'Did you mean "distance"');
    const refused = page.waitForResponse(/\/boards$/);
    await button("Create board").click();
    expect((await refused).status()).toBe(400);
  });

  test("does not erase why a save was refused", async () => {
    const { login } = await newCommunity(bot);
    const { open, link, field, button, text, errorAt, message } = await visit(login);
    await open("Filters");
    await link("New filter").click();
    await text("The sample matches");
    await field("Name").fill("snipers");
    await field("Title").fill("Far away");
    await button("Save").click();
    await see(message.getByText("Far away"));
    await errorAt("Name", "exists already");
  });

  test("reads a pasted payload as the source would", async () => {
    const { login, api, channel } = await newCommunity(bot);
    const [{ id: destinationId }] = (await api.get("/destinations")).data;
    const { id: sourceId } = await api.create("sources", { name: "shop" });
    const { id: filterId } = await api.create("filters", { name: "paid", event: "order.paid" });
    await api.create("routes", {
      name: "paid",
      sourceId,
      filterId,
      destinationIds: [destinationId],
    });
    const { open, field, button, text } = await visit(login);
    await open("Testing");
    await text("Would post 1 message");
    await field("Payload").fill('{"event":"order.paid"}');
    await field("Source").selectOption("shop");
    await expect.poll(() => field("Type").inputValue()).toBe("order.paid");
    await text("Would post 1 message");
    expect(await field("Payload").inputValue()).toBe('{"event":"order.paid"}');

    await field("Payload").fill("{");
    await text("Out of date");
    await field("Payload").fill('{"note":"no type"}');
    await expect.poll(() => field("Type").inputValue()).toBe("webhook");
    await field("Payload").fill(
      '[{"event":"order.paid","n":1},{"event":"order.paid","n":2},{"event":"x"}]',
    );
    await text("Result of 3 events");
    await text("Would post 2 messages");
    await button("Send test").dblclick();
    await expect.poll(() => embedsIn(channel)).toHaveLength(2);
    expect((await api.get("/events")).data).toHaveLength(3);
  });

  test("keeps a test back for its filter's delay, unless told to skip it", async () => {
    const { login, api, snipers, channel } = await newCommunity(bot);
    await api.call("PATCH", `/filters/${snipers.id}`, { delay: "10m" });
    const { page, open, button, text } = await visit(login);
    await open("Testing");
    await text("after 10 minutes");
    await button("Send test").click();
    await text("waits out its filter's delay");
    const [{ status, dueAt }] = (await api.get("/deliveries")).data;
    expect(status).toBe("pending");
    expect(Date.parse(dueAt) - Date.now()).toBeGreaterThan(9 * 60_000);

    await page.getByLabel("Skip the delay").check();
    await text("at once, not after 10 minutes");
    await button("Send test").click();
    await expect.poll(() => embedsIn(channel)).toHaveLength(1);
  });

  test("matches a listed Steam id on kills only once its player has joined", async () => {
    const { api, admin, eu } = await newGameCommunity(bot);
    await api.create("lists", { name: "suspects", entries: [ADA.steamId] });
    const conditions = [{ field: "any_player", operator: "in_list", value: "suspects" }];
    await api.create("filters", { name: "watched", event: "player.kill", conditions });
    await eu.kill(ADA, BO);
    const { page, open, link, text } = await visit(linkIn((await admin.run("dashboard")).text));
    await open("Filters");
    await link("watched").click();
    await text("The sample does not match");
    await text(`Not seen yet: ${ADA.steamId}`);

    await eu.join(ADA);
    await page.reload();
    await text("The sample matches");
    await text("1 of the last 1 event");
    await open("Lists");
    await see(page.getByRole("list", { name: "Known players" }).getByText("Ada"));
    await text("Used by watched");
  });

  test("binds for the source that the form shows", async () => {
    const { admin, channel, eu, ru } = await newGameCommunity(bot);
    await admin.run("bind", { source: "eu" });
    await admin.run("filter create", { name: "old", event: "user.join", channel });
    const { open, link, field, button, text } = await visit(
      linkIn((await admin.run("dashboard")).text),
    );
    await open("Filters");
    await button("kills").click();
    await field("#feed").check();
    await button("Save").click();
    await text('Saved "kills"');
    await ru.kill(ADA, BO);
    await channel.waitForMessages(1);

    await open("Filters");
    await link("old").click();
    await text("In #feed it is bound only for eu.");
    await field("Source").selectOption("ru");
    await button("Save").click();
    await text('Saved "old"');
    await eu.join(ADA);
    await ru.join(BO);
    await expect.poll(() => linesIn(channel).join()).toMatch(/Bo\W+joined/);
    expect(linesIn(channel).join()).not.toMatch(/Ada\W+joined/);
  });

  test("is in the language of the destination that was ticked last", async () => {
    const { login, api, guild, send, channel } = await newCommunity(bot);
    const channelId = guild.addChannel("paris").id;
    await api.create("destinations", {
      name: "#paris",
      type: "channel",
      channelId,
      language: "fr",
    });
    await api.create("destinations", { name: "laptop", type: "tunnel" });
    const { open, link, field, button, text, message } = await visit(login);
    await open("Destinations");
    await link("#killfeed").click();
    await field("Language").selectOption("Deutsch");
    await button("Save").click();
    await text('Saved "#killfeed"');
    await send("player.kill", kill());
    await expect.poll(() => linesIn(channel).join()).toContain("getötet");

    await open("Filters");
    await link("snipers").click();
    await see(message.getByText("getötet"));
    await field("#paris").check();
    await see(message.getByText("a tué"));
    await field("laptop").check();
    await field("#paris").uncheck();
    await see(message.getByText("getötet"));
  });

  test("counts in the overview what each total's link lists", async () => {
    const { login, api, snipers, send, channel } = await newCommunity(bot);
    await api.call("PATCH", `/filters/${snipers.id}`, { cooldown: "30m" });
    for (const distance of [500, 500, 500, 5, 6]) await send("player.kill", kill({ distance }));
    const [skipped] = (await api.get("/events?outcome=skipped")).data;
    await api.call("PATCH", `/filters/${snipers.id}`, { conditions: [] });
    await api.call("POST", `/events/${skipped.id}/replay`);
    await expect.poll(() => embedsIn(channel)).toHaveLength(2);
    const { page, open, link } = await visit(login);
    for (const [name, count] of [
      ["posted", 2],
      ["skipped", 1],
      ["held", 2],
    ] as const) {
      await open("Overview");
      await link(new RegExp(`^${name} ${count}$`, "i")).click();
      await see(page.locator(".pager").getByText(new RegExp(`^${count} events?$`)));
    }
  });

  test("refuses a channel in which the bot cannot post, which the plain API takes", async () => {
    const { login, api, guild, snipers } = await newCommunity(bot);
    const locked = guild.addChannel("locked");
    locked.deny("SendMessages");
    const refusal = "I can't post in #locked: I lack Send Messages there";
    const { open, link, field, button, text, errorAt } = await visit(login);
    await open("Destinations");
    await link("New destination").click();
    await field("Type").selectOption("channel");
    await field("Name").fill("#locked");
    await field("Channel").fill(locked.id);
    await button("Create destination").click();
    await errorAt("Channel", refusal);

    const input = { name: "#locked", type: "channel", channelId: locked.id };
    const { id } = await api.create("destinations", input);
    await open("Filters");
    await link("snipers").click();
    await field("#locked").check();
    await button("Save").click();
    await text(refusal);
    expect((await api.call("POST", "/bindings", { filterId: snipers.id, bind: [id] })).status).toBe(
      200,
    );
  });

  test("warns of a mention that would notify nobody", async () => {
    const { login, guild, channel } = await newCommunity(bot);
    channel.deny("MentionEveryone");
    const { open, link, field, button, text } = await visit(login);
    await open("Filters");
    await link("snipers").click();
    await field("Mention").fill(guild.addRole("quiet").id);
    await button("Save").click();
    await text("In #killfeed, the mention would notify nobody");
  });

  test("follows bindings and pauses while Testing is open", async () => {
    const { login, api, admin, guild } = await newCommunity(bot);
    const [[source], [destination]] = [
      (await api.get("/sources")).data,
      (await api.get("/destinations")).data,
    ];
    const { open, button, text } = await visit(login);
    await open("Testing");
    await text("Would post 1 message");
    await admin.run("bind", { filter: "snipers", channel: guild.general });
    await api.call("PATCH", `/destinations/${destination.id}`, { isActive: false });
    await api.call("PATCH", `/sources/${source.id}`, { isActive: false });
    await text("Would post 1 message and hold 1 message");
    await text("This source is paused");
    await button("Send test").click();
    await text("The test waits until you resume #killfeed");
  });

  test("reads a form body in Testing, and says when an event's source is gone", async () => {
    const { login, api } = await newCommunity(bot);
    const shop = await api.create("sources", { name: "shop" });
    await sendSigned(shop, { event: "order.sent" });
    const { page, open, link, field, text } = await visit(login);
    await open("Testing");
    await field("Source").selectOption("shop");
    await expect.poll(() => field("Type").inputValue()).toBe("order.sent");
    await field("Payload").fill("event=order.paid&n=1");
    await expect.poll(() => field("Type").inputValue()).toBe("order.paid");

    await api.call("DELETE", `/sources/${shop.id}`);
    await open("Events");
    await page.locator("a.event").click();
    await link("Edit and test").click();
    await text("own source is not available");
  });
});
