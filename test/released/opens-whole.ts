import { expect, onTestFinished, test } from "vitest";
import { apiClient, sendSigned } from "../support/api.js";
import { kill, type SendOptions, sendEvent } from "../support/cftools.js";
import { embedsIn, Installation, linesIn, standIn } from "../support/harness.js";
import { fixture, type Release, type Restore } from "./restore.js";
import {
  ACCESS_KEY,
  ADMIN_KEY,
  addGuild,
  GUILD_ID,
  openWarehouse,
  SHOP_SECRET,
  STEAM_ID,
  type StoreName,
  settingsFor,
  USED_DELIVERY_ID,
  WAREHOUSE_TOKEN,
} from "./setting.js";
import { type Survey, survey } from "./survey.js";

const OVERDUE = "Bo left an hour ago";
const WAITING_FOR_STAFF = [
  "Ada said first",
  "Bo said second",
  `CY is ${STEAM_ID}`,
  "Cy wrote third",
  "**backups** has sent nothing for 2s",
];
const order = (number: number) => `{"event":"order.paid","order":${number},"buyer":${STEAM_ID}}`;
const WAITING_FOR_WAREHOUSE = [order(3), order(4), '{"restock":1}'];

/** What must hold when today's build opens the released program's data. */
export function opensWhole(release: Release, store: StoreName, restore: Restore): void {
  const shown: { guild: Survey; local: Survey } = JSON.parse(fixture(release, "shown.json"));
  const apiKey: string = JSON.parse(fixture(release, "api-keys.json"))[store];

  /** Starts with #staff still closed to the bot, and waits until the other lanes have caught up. */
  async function upgrade(env = {}) {
    const discord = await standIn();
    const { admin, killfeed, staff } = addGuild(discord);
    staff.deny("SendMessages");
    const warehouse = await openWarehouse();
    onTestFinished(warehouse.close);
    const relay = new Installation({ ...settingsFor(discord), ...env });
    await restore(relay, release);
    await relay.start();

    const api = apiClient(`${relay.url}/api`, apiKey);
    const pending = async () => (await api.get("/deliveries?status=pending")).pagination.total;
    await expect.poll(pending).toBe(WAITING_FOR_STAFF.length + 1);

    const door = (slug: string) => `${relay.url}/ingest/${GUILD_ID}/${slug}`;
    const send = (type: string, payload: object, options?: SendOptions) =>
      sendEvent(door("dayz"), type, payload, options);
    const orders = () => warehouse.requests.map(({ body }) => body);
    return { relay, api, admin, killfeed, staff, warehouse, pending, door, send, orders };
  }

  test("shows the configuration, events, verdicts and deliveries that the release showed", async () => {
    const { relay, api } = await upgrade();
    expect(await survey(api)).toMatchObject(caughtUp(shown.guild));
    expect(await survey(apiClient(`${relay.url}/api`, ADMIN_KEY))).toMatchObject(
      withTodaysCard(shown.local),
    );
  });

  test("explains each event by the rules that it met, with every digit and its headers", async () => {
    const { api, admin } = await upgrade();
    const [, third, second] = (await api.get("/events?type=player.kill")).data;
    expect((await admin.run("why", { event: second.id })).text).toContain("90 is not > 137");
    expect((await admin.run("why", { event: third.id })).text).toContain("250 is not > 421");

    const [paid] = (await api.get("/events?type=order.paid")).data;
    const story = await api.call("GET", `/events/${paid.id}`);
    expect(story.text).toContain(`"payload":${order(4)}`);
    expect(story.body.headers).toMatchObject({ "x-shop": "north" });
    expect(story.text).not.toContain(ACCESS_KEY);
  });

  test("sends what was pending once, in order, and in the words it had", async () => {
    const { relay, api, killfeed, staff, warehouse, pending, send, orders } = await upgrade();
    staff.allow("SendMessages");
    await expect.poll(pending).toBe(1);
    // A repeat after the restart would come before this new message.
    await relay.restart();
    await send("user.chat", { player_name: "Di", message: "fourth" });
    await expect.poll(() => linesIn(staff)).toEqual([...WAITING_FOR_STAFF, "Restyled since"]);
    expect(linesIn(killfeed)).toEqual([OVERDUE]);
    expect(orders()).toEqual(WAITING_FOR_WAREHOUSE);

    // Sealed parcels keep what lets the other side drop a repeat.
    expect(fixture(release, `${store}.sql`)).toContain(`"nonce":"${staff.messages[0]!.nonce}"`);
    const [, third] = (await api.get("/events?type=order.paid")).data;
    const [sealed] = (await api.get(`/deliveries?eventId=${third.id}`)).data;
    expect(warehouse.requests[0]!.headers).toMatchObject({
      "idempotency-key": sealed.id,
      "x-relay-event": "order.paid",
      authorization: `Bearer ${WAREHOUSE_TOKEN}`,
    });
  });

  // The quota came after this release.
  if (release === "c0e87f3")
    test("deletes nothing of a workspace that is past its quota already, and says so", async () => {
      const { api, admin, send } = await upgrade({ WORKSPACE_QUOTA: "12kb" });
      const ids = async () =>
        (await api.get("/events?pageSize=100")).data.map(({ id }: { id: string }) => id);
      const before = await ids();
      for (let n = 0; n < 20; n += 1)
        expect((await send("unheard.of", { text: "x".repeat(1000) })).status).toBe(204);
      const after = await ids();
      expect(after).toEqual(expect.arrayContaining(before));
      expect(after.length - before.length).toBeLessThan(10);
      expect((await admin.run("status")).text).toContain("from before the upgrade exceeded");
    });

  test("renders a kill by the revision that was current at the upgrade, also after an edit", async () => {
    // In `local`, the release had already stored the current revision, for an event of its own.
    const { relay } = await upgrade();
    const api = apiClient(`${relay.url}/api`, ADMIN_KEY);
    await relay.run(["send", "player.kill"]);
    await api.create("filters", { name: "unrelated" });
    await relay.restart();
    const [{ id }] = (await api.get("/events?type=player.kill")).data;
    await api.call("POST", `/events/${id}/replay`);
    await relay.program.waitFor(/Mara killed Boris/, 10_000);
  });

  test("replays what had failed", async () => {
    const { api, killfeed, orders } = await upgrade();
    expect((await api.call("POST", "/deliveries/replay")).body).toMatchObject({ replayed: 2 });
    await expect.poll(() => linesIn(killfeed)).toEqual([OVERDUE, "Ada sniped v4"]);
    await expect.poll(orders).toEqual([...WAITING_FOR_WAREHOUSE, order(2)]);
  });

  test("still knows its secrets and the delivery ids that were used", async () => {
    const { killfeed, door, send } = await upgrade();
    const longShot = (victim: string) => kill({ victim, distance: 900 });
    expect((await send("player.kill", longShot("v7"), { secret: "wrong" })).status).toBe(401);
    expect((await send("player.kill", longShot("v8"), { id: USED_DELIVERY_ID })).status).toBe(204);
    await send("player.kill", longShot("v9"));
    await expect.poll(() => linesIn(killfeed)).toEqual([OVERDUE, "Ada sniped v9"]);
    expect(await sendSigned({ ingestUrl: door("shop"), secret: SHOP_SECRET }, {})).toBe(200);
  });

  test("goes on with counts, cooldowns and the silence alarm", async () => {
    const { killfeed, staff, door, send } = await upgrade();
    await send("player.place", { player: "Ada", player_id: "a".repeat(24), item: "Flag" });
    await send("player.damage", kill());
    await expect.poll(() => linesIn(killfeed)).toEqual([OVERDUE, "builders: Flag", "Hit 3 by Ada"]);
    expect(embedsIn(killfeed)[0]!.footer?.text).toBe("2 more were held back");

    staff.allow("SendMessages");
    await sendSigned({ ingestUrl: door("backups"), secret: SHOP_SECRET }, {});
    await expect
      .poll(() => linesIn(staff)[WAITING_FOR_STAFF.length])
      .toContain("**backups** is back after");
  });
}

/** The same, once all has gone out that is due and not meant for #staff. */
function caughtUp({ configuration, events }: Survey) {
  return {
    configuration,
    events: events.map((event) => ({
      ...event,
      deliveries: event.deliveries.map(({ body, ...delivery }) => ({
        ...delivery,
        // There was no body to show while its transform was due.
        ...(body !== "null" && { body }),
        ...(delivery.status === "pending" &&
          delivery.to !== "staff" &&
          delivery.delayHours <= 1 && { status: "sent" }),
      })),
    })),
  };
}

/** The API renders a message again to show it, and the releases had a plainer generic card. */
function withTodaysCard({ configuration, events }: Survey) {
  const card = expect.stringMatching(/"title":"backup.done".*"name":"gigabytes","value":"12"/);
  return {
    configuration,
    events: events.map((event) => ({
      ...event,
      deliveries: event.deliveries.map((delivery) =>
        delivery.body.includes('"title":"backup.done"') ? { ...delivery, body: card } : delivery,
      ),
    })),
  };
}
