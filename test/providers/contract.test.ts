import { generateKeyPairSync, sign } from "node:crypto";
import { afterEach, describe, expect, it, vi } from "vitest";
import { listPaths, withValueAt } from "../../src/engine/matching/paths.js";
import { withoutCredentials } from "../../src/ingest/verify.js";
import { type Json, stringifyJson } from "../../src/lib/json.js";
import type { Provider, SignedRequest } from "../../src/providers/core/provider.js";
import { PROVIDERS } from "../../src/providers/registry.js";
import { arriving, KEY, messageFor, problemsWith, sourceOf, URL } from "./requests.js";

const OTHER_KEY = `whsec_${Buffer.from("some other key of thirty-two byte").toString("base64")}`;

/** Their proof does not cover the body. */
const BODY_UNSIGNED = [
  "cftools",
  "ssh",
  "gitlab",
  "supabase",
  "postmark",
  "alertmanager",
  "discord",
  "slack-message",
  "kofi",
  "uptime-kuma",
];
const WITHOUT_IDS = ["ssh", "grafana", "alertmanager", "discord", "slack-message", "uptime-kuma"];
const STATUS: Record<string, number> = { cftools: 204, twilio: 204, discord: 204 };
const WINDOW_SECONDS: Record<string, number> = {
  stripe: 300,
  paddle: 5,
  slack: 300,
  linear: 8 * 3600,
  battlemetrics: 300,
  hubspot: 300,
  clerk: 300,
  resend: 300,
  "standard-webhooks": 300,
};
const ODD_VALUES: Json[] = [null, "", " ", 0, true, [], {}, [null], "[.", "@everyone ".repeat(900)];

function keyPair() {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  return { privateKey, text: publicKey.export({ type: "spki", format: "der" }).toString("base64") };
}

/** Plays the sender, who in SendGrid's case has a private key that Relay never sees. */
function senderFor(provider: Provider) {
  const pair = provider.secretIsPublicKey ? keyPair() : undefined;
  const secret = pair?.text ?? KEY;
  const source = sourceOf(provider.name, { secret });
  const send = (type = provider.sampleType, deliveryId = "first"): SignedRequest => {
    const payload = provider.eventTypes[type]?.sample ?? {};
    const request = provider.sign({ type, payload, deliveryId }, secret, { url: URL, source });
    if (!pair) return request;
    const signature = sign("sha256", Buffer.from(`1773480360${request.body}`), pair.privateKey);
    request.headers["x-twilio-email-event-webhook-timestamp"] = "1773480360";
    request.headers["x-twilio-email-event-webhook-signature"] = signature.toString("base64");
    return request;
  };
  return { secret, source, send, wrongSecret: pair ? keyPair().text : OTHER_KEY };
}

afterEach(() => vi.useRealTimers());

describe.each(PROVIDERS)("$name", (provider) => {
  const { secret, wrongSecret, source, send } = senderFor(provider);
  const types = [...new Set([provider.sampleType, ...Object.keys(provider.eventTypes)])];
  const verify = (request: SignedRequest, key = secret, later = 0) =>
    provider.verify(arriving(request, later), key, source);
  const parse = (request: SignedRequest) => provider.parse(arriving(request), source);

  it("accepts its own signature, with the status that its sender wants", () => {
    expect(verify(send())).toBeUndefined();
    expect(provider.successStatus).toBe(STATUS[provider.name] ?? 200);
    expect(provider.scheme).toMatch(/^.{20,250}$/);
  });

  it("refuses another secret, and quotes no credential", () => {
    const request = send();
    const reason = verify(request, wrongSecret);
    expect(reason).toMatch(/secret/);
    for (const text of [secret, wrongSecret, ...Object.values(request.headers)])
      if (text.length > 16) expect(reason).not.toContain(text);
  });

  it.skipIf(provider.name === "kofi")("refuses missing, empty and garbled headers", () => {
    const { headers, body } = send();
    expect(verify({ headers: {}, body })).toMatch(/missing|no /);
    for (const junk of ["", "x", "t=,v1=", "é".repeat(64)]) {
      const garbled = Object.fromEntries(Object.keys(headers).map((name) => [name, junk]));
      expect(verify({ headers: garbled, body })).toBeTypeOf("string");
    }
  });

  it.skipIf(BODY_UNSIGNED.includes(provider.name))("refuses an altered body", () => {
    const { headers, body } = send();
    expect(verify({ headers, body: `${body} ` })).toBeTypeOf("string");
  });

  it("keeps to its sender's time window", () => {
    vi.useFakeTimers({ now: Date.UTC(2026, 2, 14) });
    const seconds = WINDOW_SECONDS[provider.name];
    expect(verify(send(), secret, (seconds ?? 86_400) * 1000)).toBeUndefined();
    if (!seconds) return;
    expect(verify(send(), secret, (seconds + 1) * 1000)).toMatch(/clock/);
    expect(verify(send(), secret, -301_000)).toMatch(/clock/);
  });

  it("stores nothing that would let a request in", () => {
    const request = send();
    const headers = withoutCredentials(arriving(request), source);
    expect(JSON.stringify(headers)).not.toContain(secret);
    expect(stringifyJson(parse(request))).not.toContain(secret);
    if (provider.name !== "kofi") expect(verify({ ...request, headers })).toBeTypeOf("string");
  });

  it("reads each sample's type back", () => {
    for (const type of types) expect(parse(send(type))).toMatchObject([{ type }]);
  });

  it.skipIf(WITHOUT_IDS.includes(provider.name))("tells a repeat from a new event", () => {
    const idOf = (id: string) => parse(send(undefined, id))[0]?.deliveryId;
    expect(idOf("first")).toBe(idOf("first"));
    expect(idOf("first")).not.toBe(idOf("second"));
  });

  it("shows each sample as a valid message without contact details", () => {
    for (const [type, { sample }] of Object.entries(provider.eventTypes)) {
      const message = messageFor(provider.name, type, sample);
      expect(problemsWith(message)).toEqual([]);
      expect(JSON.stringify(message).replaceAll("\\", "")).not.toMatch(
        /mara@|555555|undefined|NaN/,
      );
    }
  });

  it("makes a valid message of empty and odd payloads", () => {
    for (const type of [...types, "constructor", "no.such[type"]) {
      const payload = Object.hasOwn(provider.eventTypes, type)
        ? provider.eventTypes[type]!.sample
        : {};
      const spoiled = listPaths(payload).flatMap((path) =>
        ODD_VALUES.map((odd) => withValueAt({ payload, headers: {} }, path, odd).payload),
      );
      for (const odd of [...ODD_VALUES, ...spoiled])
        expect(problemsWith(messageFor(provider.name, type, odd))).toEqual([]);
    }
  });
});
