import { describe, expect, test } from "vitest";
import { receiver, sendSigned } from "../support/api.js";
import { kill } from "../support/cftools.js";
import { sharedBot } from "../support/harness.js";
import { LACKS_CHROMIUM, sharedBrowser } from "./dashboard/browser.js";
import { newCommunity } from "./dashboard/community.js";

const bot = await sharedBot({ env: { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1/32" } });
const visit = sharedBrowser();

/** Opens the form of an HTTP destination that has a token in its URL, credentials and a signature. */
async function openService() {
  const { login, api, snipers, send } = await newCommunity(bot);
  const service = await receiver();
  const { id } = await api.create("destinations", {
    name: "warehouse",
    url: `${service.url}/v1?token=abc`,
    authType: "bearer",
    authSecret: "first",
    signingSecret: "whsec_0123456789abcdef0123",
  });
  await api.create("routes", { name: "kills", filterId: snipers.id, destinationIds: [id] });
  const visitor = await visit(login);
  await visitor.open("Destinations");
  await visitor.link("warehouse").click();
  return {
    ...visitor,
    service,
    patch: (fields: object) => api.call("PATCH", `/destinations/${id}`, fields),
    async nextRequest() {
      await send("player.kill", kill());
      await expect.poll(() => service.requests).toHaveLength(1);
      return service.requests.pop()!;
    },
  };
}

describe.skipIf(LACKS_CHROMIUM)("secrets in the dashboard", () => {
  test("a stored secret's box is empty, and keeps the secret until it is replaced or removed", async () => {
    const { field, button, text, nextRequest } = await openService();
    expect(await field("Credentials").getAttribute("placeholder")).toContain("Unchanged");
    await field("Credentials").pressSequentially("second");
    await button("Save").click();
    await text('Saved "warehouse"');
    expect((await nextRequest()).headers).toMatchObject({
      authorization: "Bearer second",
      "webhook-signature": expect.any(String),
    });

    await field("Remove the signing secret").check();
    await button("Save").click();
    await field("Remove the signing secret").waitFor({ state: "detached" });
    const { headers } = await nextRequest();
    expect([headers.authorization, headers["webhook-signature"]]).toEqual([
      "Bearer second",
      undefined,
    ]);
  });

  test("a colleague's new credentials are a conflict, and a pause is not", async () => {
    const { field, button, text, patch, nextRequest } = await openService();
    await field("Credentials").fill("mine");
    await patch({ authSecret: "theirs" });
    await button("Save").click();
    await text("A secret or the URL was replaced");
    expect((await nextRequest()).headers.authorization).toBe("Bearer theirs");

    await patch({ isActive: false });
    await button("Save").click();
    await text('Saved "warehouse"');
  });

  test("a source's secret that a colleague replaced is no longer shown, nor overwritten", async () => {
    const { login, api } = await newCommunity(bot);
    const { id, ingestUrl } = await api.create("sources", { name: "shop" });
    const { page, open, link, field, button, text, errorAt } = await visit(login);
    await open("Sources");
    await link("shop").click();
    await button("Rotate secret").click();
    await button("Rotate").click();
    await text("Copy this secret now");
    await field("Secret").fill("my-own-secret-1234567");

    const secret = "colleagues-secret-123456";
    await api.call("PATCH", `/sources/${id}`, { secret });
    await page.getByText("Copy this secret now").waitFor({ state: "detached" });
    await button("Save secret").click();
    await errorAt("Secret", "somebody else changed the secret");
    expect(await sendSigned({ ingestUrl, secret }, {})).toBeLessThan(300);
    await button("Save secret").click();
    await text("Saved the secret");
  });

  test("an edit of a masked URL asks for the whole URL, and keeps the credentials", async () => {
    const { field, button, text, errorAt, service, nextRequest } = await openService();
    await field("URL").fill(`${service.url}/v2?token=***`);
    await button("Save").click();
    await errorAt("URL", "paste the whole URL");
    await field("URL").fill(`${service.url}/v2?token=abc`);
    await button("Save").click();
    await text('Saved "warehouse"');
    expect(await nextRequest()).toMatchObject({
      url: "/v2?token=abc",
      headers: { authorization: "Bearer first" },
    });
  });
});
