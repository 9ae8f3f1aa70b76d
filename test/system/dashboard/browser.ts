import type { Browser, BrowserContextOptions } from "playwright-core";
import { afterAll } from "vitest";
import { chromiumPath, launchChromium } from "./chromium.js";
import { visit } from "./visitor.js";

export const LACKS_CHROMIUM = !chromiumPath && process.env.CI !== "true";

/** One Chromium for all tests of a file, launched by the first visit. Each visit gets a fresh profile. */
export function sharedBrowser() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());
  return async (link: string, options?: BrowserContextOptions) => {
    browser ??= launchChromium();
    return visit(await browser, link, options);
  };
}
