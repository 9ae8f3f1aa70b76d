import { expect, test } from "vitest";
import { discordBody } from "../../src/engine/rendering/discord-body.js";
import { terminalPreview } from "../../src/engine/rendering/terminal.js";
import { range } from "../support/harness.js";
import { messageFor, problemsWith } from "./requests.js";

const shown = (...event: Parameters<typeof messageFor>) =>
  terminalPreview(discordBody([messageFor(...event)]), { color: false });
const stripe = (object: object) => ({ data: { object: { ...object } } });
const usd = (amount: number) => ({ amount, currency: "USD" });

test.each<[string, string, object, RegExp]>([
  [
    "stripe",
    "payment_intent.succeeded",
    stripe({ currency: "usd", amount: 900, amount_received: 500 }),
    /5\.00 USD/,
  ],
  [
    "stripe",
    "charge.captured",
    stripe({ currency: "usd", amount: 900, amount_captured: 400 }),
    /4\.00 USD/,
  ],
  [
    "stripe",
    "customer.subscription.created",
    stripe({ plan: { amount: 300, currency: "eur" }, quantity: 4 }),
    /12\.00 EUR/,
  ],
  [
    "square",
    "payment.updated",
    {
      data: {
        type: "payment",
        object: { payment: { amount_money: usd(500), tip_money: usd(100), total_money: usd(600) } },
      },
    },
    /6\.00 USD.*Tip +1\.00/s,
  ],
  [
    "square",
    "payout.paid",
    {
      data: {
        type: "payout",
        object: { payout: { amount_money: { amount: 700, currency_code: "USD" } } },
      },
    },
    /7\.00 USD/,
  ],
  ["paddle", "payout.paid", { data: { amount: "800", currency_code: "USD" } }, /8\.00 USD/],
  [
    "shopify",
    "disputes/create",
    { id: 1, order_id: 7, amount: "11.50", currency: "CAD", reason: "fraudulent" },
    /Order 7 · 11\.50 CAD.*fraudulent/s,
  ],
  [
    "slack",
    "message",
    { event: { text: "R&amp;D: <https://example.com|the plan>" } },
    /R&D: the plan/,
  ],
  ["supabase", "INSERT", { table: "t", record: { id: 1, otp: "123456" } }, /^(?!.*123456)/s],
  [
    "gitlab",
    "note",
    { user: { name: "Jo" }, object_attributes: { noteable_type: "Snippet" } },
    /Jo commented on a snippet in/,
  ],
  [
    "github",
    "push",
    { ref: "refs/heads/a", commits: range(8).map((id) => ({ id, message: "m" })) },
    /3 more commits/,
  ],
  [
    "github",
    "issue_comment",
    { comment: { body: "getty@tty1.service, jo@example.com" } },
    /getty@tty1\.service, \(hidden\)/,
  ],
  [
    "gitea",
    "pull_request_approved",
    { action: "reviewed", sender: { login: "jo" }, pull_request: { number: 2, title: "Lamp" } },
    /jo approved #2 Lamp/,
  ],
  [
    "uptime-kuma",
    "down",
    {
      heartbeat: { msg: "502" },
      monitor: { name: "Shop", url: "https://u:hush@example.com/?k=hush" },
    },
    /^(?!.*hush).*Shop is down: 502/s,
  ],
])("%s tells %s", (provider, type, payload, words) => {
  expect(shown(provider, type, payload as never)).toMatch(words);
});

test("a group of alerts shows firing first, what tells them apart, and how many are left out", () => {
  const alerts = range(60).map((index) => ({
    status: index < 50 ? "resolved" : "firing",
    labels: { alertname: "Disk", mountpoint: `/d${index}` },
    annotations: { runbook_url: "https://example.com/disk", message: `Диск ${index} `.repeat(15) },
  }));
  const group = {
    alerts,
    commonLabels: { alertname: "Disk" },
    commonAnnotations: { runbook_url: "https://example.com/disk" },
    truncatedAlerts: 2,
  };
  const message = messageFor("alertmanager", "firing", group);
  const fields = message.embed!.fields!;
  expect(problemsWith(message)).toEqual([]);
  expect(message.embed?.footer).toBeUndefined();
  expect(fields[0]).toMatchObject({
    name: "🔥 mountpoint=/d50",
    value: expect.stringContaining("Диск 50"),
  });
  expect(fields.slice(-2)).toMatchObject([
    { name: "Runbook url" },
    { value: `${60 - (fields.length - 2)} more resolved, 2 more that the sender cut off` },
  ]);
});

test("a style's @here does not let a finished message's @everyone ping", () => {
  const message = messageFor("discord", "message", { content: "@everyone" });
  expect(discordBody([{ ...message, mention: "@here" }]).content).toBe("@here @\u200beveryone");
});
