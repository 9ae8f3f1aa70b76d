import { describe, expect, test } from "vitest";
import { receiver, sendSigned } from "../support/api.js";
import { kill, SECRET, sendEvent } from "../support/cftools.js";
import { Installation, linesIn, sharedBot, standIn } from "../support/harness.js";
import { alertGroup, newAlertFeed } from "../support/incidents.js";
import { LACKS_CHROMIUM, sharedBrowser } from "./dashboard/browser.js";
import { newCommunity } from "./dashboard/community.js";
import { linkIn, see } from "./dashboard/visitor.js";

const bot = await sharedBot({ env: { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1/32" } });
const visit = sharedBrowser();

describe.skipIf(LACKS_CHROMIUM)("setting up in the dashboard", () => {
  test("makes a working feed without a bot token", async () => {
    const discord = await standIn();
    const channel = discord.addGuild().addChannel("killfeed");
    const relay = await new Installation({ DISCORD_API_URL: discord.apiUrl }).start();
    const [printed] = await relay.program.waitFor(/http\S+#login=\w+\n/);
    const { page, open, link, field, button, text } = await visit(linkIn(printed));
    await open("Sources");
    await link("New source").click();
    await field("Name").fill("eu");
    await button("Create source").click();
    await text("paste it into the Secret field");
    await text("It has no secret yet");
    const url = await page.getByRole("group", { name: "URL" }).locator("code").innerText();
    await field("Secret").fill(SECRET);
    await button("Save secret").click();
    await expect.poll(() => page.getByText("It has no secret yet").count()).toBe(0);

    await open("Destinations");
    await link("New destination").click();
    await field("Name").fill("#killfeed");
    await field("URL").fill(channel.addWebhook().url);
    await button("Create destination").click();
    await text("Nothing is waiting");
    expect(await field("URL").inputValue()).toContain("***");

    await open("Filters");
    await button("kills").click();
    await field("#killfeed").check();
    await button("Save").click();
    await text('Saved "kills"');
    await sendEvent(url, "player.kill", kill());
    await expect.poll(() => linesIn(channel).join()).toContain("Ada");
  });

  test("shows a generated secret once, and rotates, edits, pauses and removes its source", async () => {
    const { login, api, snipers } = await newCommunity(bot);
    const { page, open, link, field, button, text, errorAt } = await visit(login);
    await open("Sources");
    await link("New source").click();
    await field("Map").fill("livonia");
    await field("Sender").selectOption("generic");
    await field("Name").fill("DayZ");
    await button("Create source").click();
    await errorAt("Name", "exists already");
    await field("Name").fill("shop");
    await button("Create source").click();
    const shown = page.getByRole("group", { name: "Generated secret" }).locator("code");
    const first = await shown.innerText();
    const { id, ingestUrl } = (await api.get("/sources?search=shop")).data[0];
    const statusWith = (secret: string) => sendSigned({ ingestUrl, secret }, { event: "paid" });
    expect(await statusWith(first)).toBeLessThan(300);

    await field("Label").fill("The shop");
    await button("Rotate secret").click();
    await button("Rotate").click();
    await expect.poll(() => shown.innerText()).not.toBe(first);
    const second = await shown.innerText();
    expect([await statusWith(first), await statusWith(second)]).not.toContain(401);

    await button("Pause").dblclick();
    await text("It is paused, and answers 503");
    expect(await statusWith(second)).toBe(503);
    await button("Save").click();
    await text('Saved "shop"');
    expect(await api.get(`/sources/${id}`)).toMatchObject({ label: "The shop", isActive: false });
    await page.reload();
    await text("Connect the sender");
    expect(await page.content()).not.toContain(second);

    await api.call("PATCH", `/filters/${snipers.id}`, { sourceId: id });
    await button("Remove").click();
    await text('This also removes 1 filter: "snipers"');
    await api.create("filters", { name: "late", sourceId: id });
    await button("Remove source").click();
    await text("Nothing was done");
    await button("Remove").click();
    await button("Remove source").click();
    await text('Removed "shop"');
    expect((await api.get("/filters")).data).toEqual([]);
  });

  test("merges what somebody else changed in a source", async () => {
    const { login, api } = await newCommunity(bot);
    const [{ id }] = (await api.get("/sources")).data;
    const { open, link, field, button, text } = await visit(login);
    await open("Sources");
    await link("dayz").click();
    await field("Label").fill("EU 1");
    await api.call("PATCH", `/sources/${id}`, { name: "europe" });
    await button("Save").dblclick();
    await text('Name set to "europe"');
    expect((await api.get(`/sources/${id}`)).label).toBeUndefined();
    await button("Save").click();
    await text('Saved "europe"');
    expect((await api.get(`/sources/${id}`)).label).toBe("EU 1");
  });

  test("pauses a destination, says what waits and why, cancels and replays", async () => {
    const { login, send, channel, api } = await newCommunity(bot);
    const { page, open, link, button, text } = await visit(login);
    await open("Destinations");
    await link("#killfeed").click();
    await button("Pause").click();
    await text("It is paused, and holds its events");
    for (const victim of ["v1", "v2", "v3"]) await send("player.kill", kill({ victim }));
    await text("3 waiting");
    await page.getByRole("listitem").filter({ hasText: "v1" }).getByRole("button").click();
    await text("2 waiting");
    await button("Cancel all waiting").click();
    await send("player.kill", kill({ victim: "v4" }));
    await button("Cancel them").click();
    await text("Cancelled 2 deliveries");

    bot.discord.inject({ status: 400, code: 200000 }, { channel });
    await button("Resume").click();
    await text("1 failed");
    const [{ error }] = (await api.get("/deliveries?status=failed")).data;
    await open("Overview");
    await text("Has failures");
    await text(error);
    await link("See what failed").click();
    await button("Replay").click();
    await expect.poll(() => linesIn(channel).join().match(/v\d/g)).toEqual(["v4"]);

    await button("Remove").click();
    await text("This also removes 1 binding");
    await button("Remove destination").click();
    await text("No destinations yet");
  });

  test("adds a channel by its link, a service and a tunnel", async () => {
    const { login, guild, api } = await newCommunity(bot);
    const [staff, service] = [guild.addChannel("staff"), await receiver()];
    const { open, link, field, button, text, errorAt } = await visit(login);
    const start = async (type: string, name: string) => {
      await open("Destinations");
      await link("New destination").click();
      await field("Type").selectOption(type);
      await field("Name").fill(name);
    };
    await start("channel", "#staff");
    await field("Channel").fill(`https://discord.com/channels/${guild.id}/${staff.id}`);
    await button("Create destination").click();
    await text('Created "#staff"');

    await start("http", "warehouse");
    await field("URL").fill(service.url);
    await field("Authentication").selectOption("basic");
    await field("Credentials").fill("no colon");
    await button("Create destination").click();
    await errorAt("Credentials", "user:password");
    await field("Credentials").fill("relay:pass");
    await button("Create destination").click();
    await text('Created "warehouse"');

    await start("tunnel", "laptop");
    await button("Create destination").click();
    await text(/RELAY_TUNNEL_TOKEN=\w{20}/);
    await text("No agent is connected");
    expect((await api.get("/destinations")).data).toMatchObject([
      {},
      { channelId: staff.id },
      { authType: "basic", authSecret: "***" },
      { type: "tunnel" },
    ]);
  });

  test("adds a schedule in plain words, runs it and removes it", async () => {
    const { login, channel, api } = await newCommunity(bot);
    const { open, link, field, button, text, errorAt } = await visit(login);
    await open("Destinations");
    await link("New schedule").click();
    await field("Name").fill("restart");
    await field("When").fill("sometimes");
    await field("Posted to").selectOption("#killfeed");
    await field("Text").fill("Restart in **5** minutes");
    await button("Create schedule").click();
    await errorAt("When", "I can't tell when");
    await field("When").fill("03:55, 15:55");
    await button("Create schedule").click();
    await button("Run now").dblclick();
    await expect.poll(() => linesIn(channel)).toEqual(["Restart in **5** minutes"]);
    expect((await api.get("/schedules")).data).toMatchObject([{ cronExpression: "55 3,15 * * *" }]);
    expect(await field("When").inputValue()).toBe("03:55, 15:55");
    expect((await api.get("/deliveries")).data).toHaveLength(1);
    await button("Remove").click();
    await button("Remove schedule").click();
    await text('Removed "restart"');
  });

  test("edits a filter's timing, pings and fields", async () => {
    const { login, api, snipers, guild } = await newCommunity(bot);
    const role = guild.addRole("staff", { mentionable: true });
    const { open, link, field, button, text, errorAt, message } = await visit(login);
    await open("Filters");
    await link("snipers").click();
    await field("Cooldown").fill("soon");
    await errorAt("Cooldown", "is not a duration");
    await field("Cooldown").fill("30m");
    await field("Cooldown per").fill("wepon");
    await errorAt("Cooldown per", 'Did you mean "weapon"');
    await field("Cooldown per").fill("weapon");
    await field("Mention").fill(role.id);
    await field("Fields").fill("weapon, distance");
    await field("Messages").selectOption("update");
    await field("Update by").fill("murderer_id");
    await field("Remind after").fill("15m");
    await see(message.getByText("@role"));
    await see(message.getByText("Acknowledge"));
    await field("Quiet hours").fill("22:00-07:00 Europe/Berlin");
    await button("Save").click();
    await text('Saved "snipers"');
    expect(await api.get(`/filters/${snipers.id}`)).toMatchObject({
      ...{ cooldown: "30m", cooldownPer: "weapon", updateBy: "murderer_id", remind: "15m" },
      quietHours: "22:00-07:00 Europe/Berlin",
      style: { mention: `<@&${role.id}>`, fields: ["weapon", "distance"] },
    });

    await field("Messages").selectOption("collect");
    await button("Save").click();
    await expect.poll(async () => (await api.get(`/filters/${snipers.id}`)).collect).toBe("10m");
    expect(await api.get(`/filters/${snipers.id}`)).not.toHaveProperty("updateBy");
  });

  test("names a board's filter, channel and delay, and edits it", async () => {
    const { login, api, admin, snipers } = await newCommunity(bot);
    await api.call("PATCH", `/filters/${snipers.id}`, { delay: "10m" });
    await admin.run("board create", { name: "Top", filter: "snipers" });
    const { page, open, button, text } = await visit(login);
    await open("Boards");
    await text("Ranks snipers in #killfeed, 10m behind like its filter.");
    await button("Edit").click();
    const form = page.getByRole("form", { name: "Edit Top" });
    await form.getByLabel("Ranked by").selectOption("max");
    await form.getByLabel("Field", { exact: true }).fill("distance");
    await text("counts the stored events again");
    await button("Save").click();
    await form.waitFor({ state: "detached" });
    expect((await api.get("/boards")).data).toMatchObject([{ measure: "max", field: "distance" }]);
  });

  test("lists open incidents", async () => {
    const { admin, show } = await newAlertFeed(bot);
    await show(alertGroup("DiskFull"));
    const { page } = await visit(linkIn((await admin.run("dashboard")).text));
    const incidents = page.getByRole("region", { name: "Open incidents" });
    await see(incidents.getByRole("link", { name: "DiskFull" }));
    await see(incidents.getByRole("link", { name: "Open in Discord" }));
    await show(alertGroup("DiskFull", { until: 5 }));
    await incidents.waitFor({ state: "detached" });
  });
});
