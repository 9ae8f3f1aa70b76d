import { createHmac } from "node:crypto";
import { describe, expect, it } from "vitest";
import { Draft } from "../../src/config/resources/draft.js";
import { whyUnverified, withoutCredentials } from "../../src/ingest/verify.js";
import { emptyWorkspace } from "../../src/model/config/workspace.js";
import { providerOf } from "../../src/providers/configured.js";
import { applyConfiguredPaths } from "../../src/providers/core/configured-paths.js";
import { sourceWarnings } from "../../src/providers/warnings.js";
import { arriving, KEY, sourceOf } from "./requests.js";

const FORM = "application/x-www-form-urlencoded";
const newDraft = () => new Draft(emptyWorkspace("local"), {});
const create = (input: object) => newDraft().create("sources", { name: "door", ...input });
const mac = (algorithm: string, encoding: "hex" | "base64", body = "{}") =>
  createHmac(algorithm, KEY).update(body).digest(encoding);

function reasonFor(config: object, headers: Record<string, string>, body = "{}") {
  const source = create({ secret: KEY, verificationConfig: { type: "hmac", ...config } });
  return whyUnverified(providerOf(source), source, arriving({ headers, body }));
}

function eventsIn(body: string, headers: Record<string, string> = {}, paths = {}) {
  const source = sourceOf("generic", paths);
  return applyConfiguredPaths(
    providerOf(source).parse(arriving({ headers, body }), source),
    headers,
    source,
  );
}

describe("verification", () => {
  it.each<[object, Record<string, string>]>([
    [{}, { "x-signature": `sha256=${mac("sha256", "hex")}` }],
    [{}, { "x-signature": mac("sha256", "hex").toUpperCase() }],
    [{ algorithm: "sha1" }, { "x-signature": `sha1=${mac("sha1", "hex")}` }],
    [
      { header: "Seal", algorithm: "sha512", encoding: "base64" },
      { seal: mac("sha512", "base64") },
    ],
    [{ prefix: "" }, { "x-signature": mac("sha256", "hex") }],
    [{ type: "token" }, { authorization: `bearer ${KEY}` }],
    [{ type: "token", header: "Door" }, { door: KEY }],
    [{ type: "token", prefix: "Token" }, { authorization: `Token ${KEY}` }],
    [{ type: "none" }, {}],
  ])("passes with %j", (config, headers) => {
    expect(reasonFor(config, headers)).toBeUndefined();
  });

  it.each<[object, Record<string, string>, string]>([
    [{}, { "x-signature": mac("sha256", "base64") }, "with the encoding base64."],
    [{}, { "x-signature": `v1=${mac("sha256", "hex")}` }, 'with the prefix "v1=".'],
    [{ prefix: "v1=" }, { "x-signature": mac("sha256", "hex") }, "with no prefix."],
    [{ prefix: "" }, { "x-signature": `sha256=${mac("sha256", "hex")}` }, 'prefix "sha256="'],
    [{}, { seal: `sha1=${mac("sha1", "hex")}` }, "with the header seal and the algorithm sha1."],
    [{}, { "x-signature": `${mac("sha1", "hex")},${mac("sha256", "hex")}` }, "another prefix"],
    [{}, { "x-signature": mac("sha256", "hex", "other") }, "does not match"],
    [{ type: "token" }, { authorization: `Key ${KEY}` }, "another prefix"],
  ])("says what would have passed instead of %j", (config, headers, words) => {
    expect(reasonFor(config, headers)).toContain(words);
    expect(reasonFor(config, headers)).not.toMatch(/[\w+/]{20}/);
  });

  it("tries no other algorithm on a large body", () => {
    const body = "x".repeat(300_000);
    expect(reasonFor({}, { "x-signature": mac("sha1", "hex", body) }, body)).toMatch(
      /does not match/,
    );
  });

  it("stores no credential, whatever its header is called", () => {
    const source = create({ secret: KEY, verificationConfig: { type: "hmac", header: "Seal" } });
    const headers = { seal: "abc", echo: `is ${KEY}`, "x-original-uri": "/?token=a", kept: "yes" };
    expect(withoutCredentials(arriving({ headers, body: "" }), source)).toEqual({ kept: "yes" });
  });

  it("keeps the secret in one place, through updates too", () => {
    const draft = newDraft();
    const config = (token: string) => ({ verificationConfig: { type: "token", token } });
    const { id } = draft.create("sources", { name: "door", ...config("one") });
    const { secret, verificationConfig } = draft.update("sources", id, config("two"));
    expect([secret, verificationConfig]).toEqual([
      "two",
      { type: "token", header: "Authorization" },
    ]);
    expect(() => create({ secret: "one", ...config("two") })).toThrow(/Two different secrets/);
  });

  it("lets any provider go unverified, with a warning", () => {
    const source = create({ provider: "stripe", verificationConfig: { type: "none" } });
    const request = arriving({ headers: {}, body: "{}" });
    expect(whyUnverified(providerOf(source), source, request)).toBeUndefined();
    expect(sourceWarnings(source).join()).toMatch(/anyone/);
  });

  it("points to the preset whose header it was given", () => {
    const source = create({ verificationConfig: { type: "hmac", header: "Paddle-Signature" } });
    expect(sourceWarnings(source).join()).toContain('provider "paddle"');
  });
});

describe("bodies", () => {
  const multipart = '--b\r\nContent-Disposition: form-data; name="event"\r\n\r\na\r\n--b--\r\n';

  it.each<[string, string, string, object]>([
    ["application/json", '\ufeff{"type":"b","event":"a"}', "a", { type: "b", event: "a" }],
    [FORM, '{"action":"a=b"}', "a=b", { action: "a=b" }],
    ["text/plain", '{"event":{},"type":"a"}', "a", { event: {}, type: "a" }],
    [FORM, "event=a&tag=x+y&tag=z", "a", { event: "a", tag: ["x y", "z"] }],
    ["multipart/form-data; boundary=b", multipart, "a", { event: "a" }],
    [FORM, "Backup done, size=3", "webhook", { text: "Backup done, size=3" }],
    ["text/plain", "[ok]\r\ndone\n", "webhook", { text: "[ok]\ndone" }],
    ["application/json", "", "webhook", {}],
    ["application/json", "[nas] Updated 2", "webhook", { text: "[nas] Updated 2" }],
    [FORM, "data=%7B%22type%22%3A%22a%22%7D", "a", { type: "a" }],
    [FORM, "name=J%F6rg+%80", "webhook", { name: "Jörg €" }],
  ])("reads %s %j", (contentType, body, type, payload) => {
    expect(eventsIn(body, { "content-type": contentType })).toEqual([{ type, payload }]);
  });

  it("refuses broken JSON that claims to be JSON", () => {
    expect(() => eventsIn('{"a":', { "content-type": "application/json" })).toThrow(/not valid/);
  });

  it("gives each item of an array its own id", () => {
    for (const paths of [{}, { deliveryIdPath: "headers.Batch" }]) {
      const events = eventsIn("[{},{},{}]", { "idempotency-key": "k", batch: "b" }, paths);
      expect(new Set(events.map(({ deliveryId }) => deliveryId)).size).toBe(3);
    }
  });

  it("takes type and id from the configured paths, where they are", () => {
    const paths = { eventTypePath: "meta.kind", deliveryIdPath: "id" };
    expect(
      eventsIn('[{"meta":{"kind":"a"},"id":76561198000000001},{"type":"b"}]', {}, paths),
    ).toMatchObject([
      { type: "a", deliveryId: "76561198000000001" },
      { type: "b", deliveryId: undefined },
    ]);
    expect(() => create({ eventTypePath: "a[" })).toThrow(/not a field path/);
  });
});
