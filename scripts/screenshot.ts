// Takes the README's pictures from the running program.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { startDiscord } from "../test/support/discord/index.js";
import { launchChromium } from "../test/system/dashboard/chromium.js";
import { boardAndFeed, playBusyDay, startYesterday } from "./screenshot/busy-day.js";
import { firingAndResolved } from "./screenshot/incident.js";

const PICTURE = "docs/dashboard.png";
const BOARD_PICTURE = "docs/board.png";
const INCIDENT_PICTURE = "docs/incident.png";

const browser = await launchChromium();
const folder = mkdtempSync(join(tmpdir(), "relay-screenshot-"));
const discord = await startDiscord({ channelLimit: { requests: 1000, perMs: 1000 } });
const relay = startYesterday(discord, folder);
try {
  const guild = await playBusyDay(discord, relay);
  const { text } = await guild.admin().run("dashboard");
  const page = await browser.newPage({
    viewport: { width: 1360, height: 860 },
    colorScheme: "dark",
    locale: "en-GB",
  });
  await page.goto(/<(http.*)>/.exec(text)?.[1] ?? "");
  await page.getByRole("navigation").getByRole("link", { name: "Events" }).click();
  await page
    .getByRole("link", { name: /killed/ })
    .first()
    .click();
  await page.locator("discord-embed").first().waitFor();
  await page.screenshot({ path: PICTURE });

  await page.setViewportSize({ width: 1120, height: 600 });
  await drawSideBySide(page, await boardAndFeed(guild), BOARD_PICTURE);
  await drawSideBySide(page, await firingAndResolved(discord), INCIDENT_PICTURE);
  console.log(`Wrote ${PICTURE}, ${BOARD_PICTURE} and ${INCIDENT_PICTURE}.`);
} finally {
  await browser.close();
  await relay.stop();
  await discord.close();
  rmSync(folder, { recursive: true, force: true });
}

/** The dashboard's own component draws what the stand-in's channels got. */
async function drawSideBySide(page: Page, bodies: object[], path: string): Promise<void> {
  await page.evaluate((all) => {
    const row = document.createElement("div");
    Object.assign(row.style, {
      display: "grid",
      gridTemplateColumns: "1fr 1fr",
      background: "#313338",
    });
    row.id = "picture";
    row.append(
      ...all.map((body) => Object.assign(document.createElement("relay-message"), { body })),
    );
    document.body.replaceChildren(row);
  }, bodies);
  await page.locator("discord-embed").first().waitFor();
  await page.locator("#picture").screenshot({ path });
}
