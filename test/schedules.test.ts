import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../src/lib/duration.js";
import { nextTime } from "../src/lib/time/cron.js";
import { newApiGuild, receiver } from "./support/api.js";
import { linesIn, range, sharedBot, startBot } from "./support/harness.js";

const env = { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.0/8" };
const bot = await sharedBot({ env });

/** As a relay would find them that was started anew every ten minutes. */
function timesAround(cronExpression: string, day: string, hours: number): string[] {
  const start = Date.parse(day);
  const all = range(hours * 6).map(
    (step) => nextTime({ cronExpression, timezone: "Europe/Berlin" }, start + step * 10 * MINUTE)!,
  );
  return [...new Set(all)]
    .filter((time) => time < start + hours * HOUR)
    .map((time) => new Date(time).toISOString().slice(11, 16));
}

test.each([
  ["30 2 * * *", "2026-10-24T22:00Z", 12, ["00:30"]],
  ["30 2 * * *", "2026-03-28T22:00Z", 12, ["01:30"]],
  ["30 2,3 * * *", "2026-03-28T22:00Z", 12, ["01:30"]],
  ["0 4 * * *", "2026-10-24T22:00Z", 12, ["03:00"]],
  ["30 * * * *", "2026-10-24T23:00Z", 4, ["23:30", "00:30", "01:30", "02:30"]],
  ["30 * * * *", "2026-03-28T23:00Z", 4, ["23:30", "00:30", "01:30", "02:30"]],
])("%s fires once per time as clocks change after %s", (expression, day, hours, times) => {
  expect(timesAround(expression, day, hours)).toEqual(times);
});

test("a time months away is in that season's zone", () => {
  const timetable = { cronExpression: "0 12 1 7 *", timezone: "America/New_York" };
  expect(nextTime(timetable, Date.parse("2026-12-20"))).toBe(Date.parse("2027-07-01T16:00Z"));
});

test("posts its text in a channel until it is switched off", async () => {
  const { api, guild } = await newApiGuild(bot);
  const { id: destinationId } = await api.create("destinations", {
    name: "c",
    type: "channel",
    channelId: guild.general.id,
  });
  const { id, nextRunAt } = await api.create("schedules", {
    name: "warning",
    cronExpression: "* * * * * *",
    payload: "Restart in **5 minutes**",
    destinationId,
  });
  await expect.poll(() => linesIn(guild.general)[0]).toBe("Restart in **5 minutes**");
  expect(Date.parse(nextRunAt)).toBeLessThan(Date.now());
  await api.call("PATCH", `/schedules/${id}`, { isActive: false });
  await sleep(500);
  const { total } = (await api.get("/events")).pagination;
  await sleep(1500);
  expect((await api.get("/events")).pagination.total).toBe(total);
});

test("calls a URL through a queue, and after downtime makes up for one time at most", async () => {
  const own = await startBot({ env });
  const { api } = await newApiGuild(own);
  const service = await receiver((response, count) => response.writeHead(count === 1 ? 503 : 200));
  const spec = {
    cronExpression: "*/2 * * * * *",
    url: `${service.url}/tick`,
    method: "put",
    headers: { authorization: "hush" },
    payload: '{"id": 76561198012345679, "a": null}',
  };
  const text = JSON.stringify({
    apiVersion: "hookbase.io/v1alpha1",
    kind: "HookbaseCronJob",
    metadata: { name: "tick" },
    spec,
  });
  await api.call("POST", "/apply", { files: [{ name: "a.yaml", text }] });
  await expect.poll(() => service.requests.length).toBeGreaterThan(1);
  const [first, retry] = service.requests;
  expect(retry).toMatchObject({
    method: "PUT",
    body: '{"id":76561198012345679,"a":null}',
    headers: { authorization: "hush", "idempotency-key": first!.headers["idempotency-key"] },
  });
  expect((await api.get("/export")).yaml).not.toContain("hush");

  await own.relay.program.stop("SIGKILL");
  await sleep(4000);
  const before = service.requests.length;
  await own.relay.start();
  await expect.poll(() => service.requests.length).toBeGreaterThan(before + 1);
  const slots = (await api.get("/events")).data.map(({ receivedAt }: { receivedAt: string }) =>
    Math.floor(Date.parse(receivedAt) / 2000),
  );
  expect(new Set(slots).size).toBe(slots.length);
});

test.each([
  [{ cronExpression: "every day" }, "not a cron expression"],
  [{ cronExpression: "0 0 30 2 *" }, "never comes"],
  [{ timezone: "Berlin time" }, "no time zone"],
  [{ url: undefined }, "either a destination or a URL"],
  [{ url: "http://10.0.0.1/" }, "ALLOW_PRIVATE_DESTINATIONS"],
  [{ payload: '{"a":' }, "not valid JSON"],
])("refuses %j", async (fields, words) => {
  const { api } = await newApiGuild(bot);
  const schedule = {
    name: "s",
    cronExpression: "0 0 1 1 *",
    url: "http://127.0.0.1:9/",
    ...fields,
  };
  expect((await api.call("POST", "/schedules", schedule)).body.message).toContain(words);
});
