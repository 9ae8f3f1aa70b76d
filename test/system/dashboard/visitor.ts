import axe from "axe-core";
import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core";
import { expect, onTestFinished } from "vitest";

export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

/** Chromium logs every refused request, and tests provoke those on purpose. */
const EXPECTED_NOISE = /^Failed to load resource/;

export const linkIn = (text: string) => /http\S+#login=\w+/.exec(text)![0];
export const see = (locator: Locator) => locator.first().waitFor();

/**
 * Opens the dashboard in a fresh profile. The test fails if the page breaks its content security
 * policy, throws, or asks for anything outside the address that it was opened at.
 */
export async function visit(browser: Browser, link: string, options: BrowserContextOptions = {}) {
  const context = await browser.newContext({ viewport: { width: 1360, height: 860 }, ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(15_000);
  const home = new URL(".", link).href;
  const faults: string[] = [];
  await context.route(
    ({ href }) => !href.startsWith(home),
    (route) => {
      faults.push(`asked for ${route.request().url()}`);
      return route.abort();
    },
  );
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (message) => {
    const isFault = message.type() === "error" && !EXPECTED_NOISE.test(message.text());
    if (isFault) faults.push(message.text());
  });
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(link);

  return {
    page,
    button: (name: string) => page.getByRole("button", { name, exact: true }),
    link: (name: string | RegExp) => page.getByRole("link", { name }).first(),
    field: (name: string) =>
      page.getByLabel(name, { exact: true }).and(page.locator("input, select, textarea")),
    open: (name: string) => page.getByRole("navigation").getByRole("link", { name }).click(),
    text: (text: string | RegExp) => see(page.getByText(text)),
    /** Waits for an error in the note of one field. */
    errorAt: (name: string, text: string) =>
      see(
        page
          .locator(".field", { has: page.getByLabel(name, { exact: true }) })
          .getByRole("alert")
          .getByText(text),
      ),
    message: page.locator("relay-message"),
  };
}

/** Presses Tab until `target` has the focus, which must show. */
export async function tabTo(page: Page, target: Locator): Promise<void> {
  await see(target);
  for (let presses = 0; presses < 80; presses += 1) {
    if (await target.evaluate((element) => element.matches(":focus"))) {
      expect(await target.evaluate((it) => getComputedStyle(it).outlineStyle)).toBe("solid");
      return;
    }
    await page.keyboard.press("Tab");
  }
  throw new Error(`Tab never reaches ${target}.`);
}

export async function accessibilityFaults(page: Page): Promise<string[]> {
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>("axe.run()");
  return violations.flatMap(({ id, nodes }) =>
    nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`),
  );
}

export const pageWidth = (page: Page) => page.evaluate(() => document.documentElement.scrollWidth);

/** Holds back the answers to writes of a path until the returned function is called. */
export async function slowWrites(page: Page, path: RegExp): Promise<() => void> {
  let release = () => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  await page.route(path, async (route) => {
    if (route.request().method() !== "GET") await released;
    await route.fallback();
  });
  return release;
}
