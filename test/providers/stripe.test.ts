import { expect, test } from "vitest";
import { plainText } from "../../src/engine/rendering/terminal.js";
import { messageFor } from "./requests.js";

function cardOf(type: string, object: object, previous_attributes?: object) {
  const data = {
    object: { currency: "usd", ...object },
    ...(previous_attributes && { previous_attributes }),
  };
  const { description, fields = [] } = messageFor("stripe", type, { data } as never).embed!;
  return {
    headline: plainText(description!),
    ...Object.fromEntries(fields.map(({ name, value }) => [name, value])),
  };
}

const steps = {
  data: [
    { amount: 500, created: 20 },
    { amount: 1000, created: 10 },
  ],
};

test.each([
  ["charge.refunded", { amount_refunded: 1500 }, { amount_refunded: 1000 }, "5.00 USD", "Refunded"],
  ["charge.refunded", { amount_refunded: 1500, refunds: steps }, undefined, "5.00 USD", "Refunded"],
  ["charge.refunded", { amount_refunded: 1500 }, undefined, "15.00 USD in total", "Refunded"],
  [
    "application_fee.refunded",
    { amount_refunded: 1500 },
    { amount_refunded: 0 },
    "15.00 USD",
    "Refunded",
  ],
  [
    "transfer.reversed",
    { amount_reversed: 1500, reversals: steps },
    undefined,
    "5.00 USD",
    "Reversed",
  ],
  ["charge.captured", { amount_captured: 1500 }, { amount_captured: 1200 }, "3.00 USD", "Captured"],
])("%s with %j and %j leads with %s", (type, object, before, amount, verb) => {
  const card = cardOf(type, { amount: 4900, ...object }, before);
  expect(card.headline.split(" · ")[0]).toBe(amount);
  expect(card).toHaveProperty([`${verb} in total`], "15.00 USD of 49.00 USD");
});

test("an update says what changed, each thing once", () => {
  const plan = (amount: number) => ({ amount, interval: "month" });
  const items = (amount: number) => ({ data: [{ id: "si_1", plan: plan(amount) }] });
  const card = cardOf(
    "customer.subscription.updated",
    {
      status: "active",
      plan: plan(2000),
      items: items(2000),
      cancel_at: 1774742399,
      cancel_at_period_end: true,
    },
    {
      plan: { amount: 900 },
      items: items(900),
      cancel_at: null,
      cancel_at_period_end: false,
      status: "trialing",
    },
  );
  expect(card).toMatchObject({
    headline:
      "20.00 USD · customer subscription updated: status, cancel at, cancel at period end and 1 more",
    Changed: [
      "Status: trialing → active",
      "Cancel at: none → <t:1774742399:f>",
      "Cancel at period end: no → yes",
      "Plan amount: 9.00 USD → 20.00 USD",
    ].join("\n"),
  });
});

test("an update names a customer's changed details without showing them", () => {
  const details = (text: string, day: number) => ({
    name: text,
    email: `${text}@example.com`,
    description: text,
    address: { city: text },
    metadata: { status: text },
    dob: { day },
  });
  expect(cardOf("customer.updated", details("new", 1), details("old", 2))).toEqual({
    headline: "customer updated: name, email, description and 3 more",
    Changed: "Name\nEmail\nDescription\nAddress\nMetadata\nDob",
  });
});

test.each([
  ["charge.dispute.created", { evidence_details: { due_by: 1774742399 } }, "Respond by"],
  ["charge.dispute.updated", { evidence_due_by: 1774742399 }, "Respond by"],
  ["customer.subscription.trial_will_end", { trial_end: 1774742399 }, "Trial ends"],
  ["invoice.payment_failed", { next_payment_attempt: 1774742399 }, "Next attempt"],
])("%s shows its date", (type, object, name) => {
  expect(cardOf(type, object)).toHaveProperty([name], "<t:1774742399:f>");
  expect(cardOf("charge.dispute.closed", object)).not.toHaveProperty([name]);
});

test.each([
  [
    "customer.discount.created",
    { coupon: { id: "c", name: "Spring", percent_off: 25, duration_in_months: 3 } },
    "Spring: 25% off for 3 months",
  ],
  ["customer.discount.deleted", { source: { coupon: "SPRING" } }, "SPRING"],
  ["coupon.created", { id: "FIVE", amount_off: 500, duration: "once" }, "FIVE: 5.00 USD off once"],
])("%s leads with its coupon", (type, object, coupon) => {
  expect(cardOf(type, object).headline.split(" · ")[0]).toBe(coupon);
});
