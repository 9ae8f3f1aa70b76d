import { createHash, createHmac, generateKeyPairSync, sign } from "node:crypto";
import { EventWebhook } from "@sendgrid/eventwebhook";
import { Webhook } from "standardwebhooks";
import { expect, it } from "vitest";
import { providerNamed } from "../../src/providers/registry.js";
import { arriving, KEY, sourceOf, URL } from "./requests.js";

const body = '{"type":"thing.made","name":"Zoë"}';
const seconds = (): string => String(Math.floor(Date.now() / 1000));
const mac = (algorithm: string, text: string, encoding: "hex" | "base64") =>
  createHmac(algorithm, KEY).update(text).digest(encoding);

function verify(
  name: string,
  headers: Record<string, string>,
  { secret = KEY, url = URL, text = body } = {},
) {
  return providerNamed(name).verify(
    arriving({ headers, body: text }, 0, url),
    secret,
    sourceOf(name),
  );
}

function standardHeaders(brand: string): Record<string, string> {
  const time = seconds();
  const signature = new Webhook(KEY).sign("msg_1", new Date(Number(time) * 1000), body);
  return {
    [`${brand}-id`]: "msg_1",
    [`${brand}-timestamp`]: time,
    [`${brand}-signature`]: `v1,b2xk ${signature}`,
  };
}

it.each([
  ["standard-webhooks", "webhook", KEY],
  ["standard-webhooks", "svix", KEY],
  ["clerk", "svix", KEY],
  ["resend", "svix", KEY],
  ["gitlab", "webhook", KEY],
  ["supabase", "webhook", `v1,${KEY}`],
])("%s takes what the standardwebhooks package signs as %s", (name, brand, secret) => {
  expect(verify(name, standardHeaders(brand), { secret })).toBeUndefined();
  expect(verify(name, standardHeaders(brand), { secret, text: "{}" })).toMatch(/does not match/);
});

it("refuses a Standard Webhooks secret that would be an empty key", () => {
  expect(verify("clerk", standardHeaders("svix"), { secret: "????" })).toMatch(/not a whsec_/);
});

it("agrees with SendGrid's package, and takes the key as PEM too", () => {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const pem = publicKey.export({ type: "spki", format: "pem" }).toString();
  const text = `[${body}]\r\n`;
  const signature = sign("sha256", Buffer.from(`17${text}`), privateKey).toString("base64");
  const theirs = new EventWebhook();
  expect(theirs.verifySignature(theirs.convertPublicKeyToECDSA(pem), text, signature, "17")).toBe(
    true,
  );
  const headers = {
    "x-twilio-email-event-webhook-signature": signature,
    "x-twilio-email-event-webhook-timestamp": "17",
  };
  expect(verify("sendgrid", headers, { secret: pem, text })).toBeUndefined();
  expect(verify("sendgrid", headers, { text })).toMatch(/not a public key/);
});

it.each<[string, () => Record<string, string>]>([
  ["shopify", () => ({ "x-shopify-hmac-sha256": mac("sha256", body, "base64") })],
  ["shopify", () => ({ "shopify-hmac-sha256": mac("sha256", body, "base64") })],
  ["vercel", () => ({ "x-vercel-signature": mac("sha1", body, "hex") })],
  ["intercom", () => ({ "x-hub-signature": `sha1=${mac("sha1", body, "hex")}` })],
  ["linear", () => ({ "linear-signature": mac("sha256", body, "hex") })],
  ["square", () => ({ "x-square-hmacsha256-signature": mac("sha256", URL + body, "base64") })],
  ["grafana", () => ({ "x-grafana-alerting-signature": mac("sha256", body, "hex") })],
  [
    "grafana",
    (t = seconds()) => ({
      "x-grafana-alerting-timestamp": t,
      "x-grafana-alerting-signature": mac("sha256", `${t}:${body}`, "hex"),
    }),
  ],
  [
    "stripe",
    (t = seconds()) => ({
      "stripe-signature": `t=${t},v1=00,v1=${mac("sha256", `${t}.${body}`, "hex")}`,
    }),
  ],
  [
    "paddle",
    (t = seconds()) => ({
      "paddle-signature": `ts=${t};h1=${mac("sha256", `${t}:${body}`, "hex")};h1=00`,
    }),
  ],
  [
    "slack",
    (t = seconds()) => ({
      "x-slack-request-timestamp": t,
      "x-slack-signature": `v0=${mac("sha256", `v0:${t}:${body}`, "hex")}`,
    }),
  ],
  ["gitlab", () => ({ "x-gitlab-token": KEY })],
  ["postmark", () => ({ authorization: `Basic ${btoa(`anyone:${KEY}`)}` })],
])("%s takes a request built by its published recipe", (name, headers) => {
  expect(verify(name, headers())).toBeUndefined();
});

it("takes Twilio's forms with or without the port, and its JSON by the hash in the URL", () => {
  const signed = (text: string) => ({ "x-twilio-signature": mac("sha1", text, "base64") });
  for (const url of [URL, URL.replace(".com", ".com:443")])
    expect(verify("twilio", signed(`${url}Ab cAB1`), { text: "AB=1&A=b+c" })).toBeUndefined();

  const url = `${URL}?bodySHA256=${createHash("sha256").update(body).digest("hex")}`;
  expect(verify("twilio", signed(url), { url })).toBeUndefined();
  expect(verify("twilio", signed(url), { url, text: "{}" })).toMatch(/bodySHA256/);
  expect(verify("twilio", signed(URL))).toMatch(/PUBLIC_URL/);
});

it("decodes the URL as HubSpot does before it signs", () => {
  const time = String(Date.now());
  const signature = mac("sha256", `POST${URL}?to=a@b%20c${body}${time}`, "base64");
  const headers = { "x-hubspot-request-timestamp": time, "x-hubspot-signature-v3": signature };
  expect(verify("hubspot", headers, { url: `${URL}?to=a%40b%20c` })).toBeUndefined();
});
