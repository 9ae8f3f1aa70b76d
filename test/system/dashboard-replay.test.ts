import { describe, expect, test } from "vitest";
import { kill } from "../support/cftools.js";
import { embedsIn, sharedBot } from "../support/harness.js";
import { LACKS_CHROMIUM, sharedBrowser } from "./dashboard/browser.js";
import { newCommunity } from "./dashboard/community.js";
import { accessibilityFaults, see } from "./dashboard/visitor.js";

const AUTOMOD = { status: 400, code: 200000 };
const bot = await sharedBot();
const visit = sharedBrowser();

/** Sends a kill, and opens its page once that shows the given badge. */
async function openKill(community: Awaited<ReturnType<typeof newCommunity>>, shows: string) {
  await community.send("player.kill", kill({ victim: "Far" }));
  const visitor = await visit(community.login);
  await visitor.open("Events");
  await visitor.link(/killed Far/).click();
  const badge = (text: string) =>
    visitor.page.locator("relay-event-details .badge", { hasText: text });
  await see(badge(shows));
  return { ...visitor, badge };
}

describe.skipIf(LACKS_CHROMIUM)("Replay in the dashboard", () => {
  test("reposts nothing from a page that still says Failed after /relay replay", async () => {
    const community = await newCommunity(bot);
    const { admin, api, channel } = community;
    bot.discord.inject(AUTOMOD, { channel });
    const { page, button, badge } = await openKill(community, "Failed");
    await admin.run("replay");
    await expect.poll(async () => (await api.get("/deliveries")).data[0].status).toBe("sent");
    await button("Replay").click();
    await see(page.getByText("it has been posted in the meantime"));
    await see(badge("Posted"));
    expect(embedsIn(channel)).toHaveLength(1);
  });

  test("leaves a posted message alone while another channel waits", async () => {
    const community = await newCommunity(bot);
    const { admin, guild, channel } = community;
    await admin.run("bind", { filter: "snipers", channel: guild.general });
    guild.general.deny("SendMessages");
    const { page, button, badge } = await openKill(community, "Posted");
    await see(badge("Waiting"));
    await button("Replay").dblclick();
    await see(page.getByText("It is already waiting"));
    guild.general.allow("SendMessages");
    await guild.general.waitForMessages(1);
    expect(embedsIn(channel)).toHaveLength(1);
  });

  test("asks before it reposts, and a double click reposts once", async () => {
    const community = await newCommunity(bot);
    const { page, button } = await openKill(community, "Posted");
    const replays: unknown[] = [];
    page.on("request", (request) => {
      if (request.url().endsWith("/replay")) replays.push(request.postDataJSON());
    });
    await button("Replay").dblclick();
    await see(page.getByRole("dialog").getByText("already delivered to #killfeed"));
    expect(await accessibilityFaults(page)).toEqual([]);
    // In a low window, the second click of a double click lands on this button.
    await button("Post again").hover();
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });
    await button("Cancel").click();
    await page.getByRole("dialog", { includeHidden: true }).waitFor({ state: "detached" });
    expect(replays).toEqual([]);

    await button("Replay").click();
    await button("Post again").dblclick();
    await expect.poll(() => embedsIn(community.channel)).toHaveLength(2);
    expect(replays).toEqual([{ only: "sent" }]);
  });

  test("asks before it sends a cancelled message", async () => {
    const community = await newCommunity(bot);
    const { admin, api, snipers } = community;
    await admin.run("filter edit", { filter: "snipers", delay: "1h" });
    const { page, button, badge } = await openKill(community, "Waiting");
    await api.call("DELETE", `/filters/${snipers.id}/with-routes`);
    await see(badge("Cancelled"));
    await button("Replay").click();
    await button("Post anyway").click();
    await see(page.getByText("Sending 1 message again"));
  });
});
