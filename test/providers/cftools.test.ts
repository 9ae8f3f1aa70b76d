import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { fieldReader } from "../../src/engine/matching/paths.js";
import { renderMessage } from "../../src/engine/rendering/render-message.js";
import { type Json, stringifyJson } from "../../src/lib/json.js";
import { parsePosition } from "../../src/lib/position.js";
import type { Source } from "../../src/model/config/source.js";
import type { Embed } from "../../src/model/events/message.js";
import { cftools } from "../../src/providers/cftools/index.js";
import type { InboundRequest } from "../../src/providers/core/provider.js";

const SECRET = "correct horse";
const url = "https://relay.example.com/ingest/local/eu-1";
const source: Source = {
  id: "src_1",
  name: "EU 1",
  slug: "eu-1",
  provider: "cftools",
  createdAt: "",
  updatedAt: "",
};
const signature = createHash("sha256").update(`d-1${SECRET}`).digest("hex");
const signed = {
  "x-hephaistos-event": "user.join",
  "x-hephaistos-delivery": "d-1",
  "x-hephaistos-signature": signature,
};

function request(headers: InboundRequest["headers"], body = ""): InboundRequest {
  return { method: "POST", url, headers, body: Buffer.from(body), receivedAt: 0 };
}

function embedOf(type: string, payload: Json = cftools.eventTypes[type]!.sample): Embed {
  const event = { type, payload, headers: {}, receivedAt: 0 };
  const look = cftools.look(event, fieldReader(event));
  return renderMessage({ event, look, style: {}, isPrivateField: cftools.isPrivateField }).embed!;
}

describe("CFTools requests", () => {
  it("answers the unsigned verification, and nothing else, as a handshake", () => {
    expect(cftools.handshake?.(request({ "x-hephaistos-event": "verification" }))).toEqual({
      status: 204,
    });
    expect(cftools.handshake?.(request(signed))).toBeUndefined();
  });

  it("accepts the hash of delivery id and secret", () => {
    expect(cftools.verify(request(signed), SECRET, source)).toBeUndefined();
  });

  it.each([
    [{ "x-hephaistos-signature": undefined }, "X-Hephaistos-Signature header is missing"],
    [{ "x-hephaistos-delivery": undefined }, "X-Hephaistos-Delivery header is missing"],
    [{ "x-hephaistos-delivery": "d-2" }, "/relay source secret"],
    [{ "x-hephaistos-signature": "abc" }, "/relay source secret"],
  ])("refuses %o with a reason that gives nothing away", (change, remedy) => {
    const reason = cftools.verify(request({ ...signed, ...change }), SECRET, source);
    expect(reason).toContain(remedy);
    expect(reason).not.toMatch(/[\da-f]{64}|correct horse/);
  });

  it("keeps a Steam id's digits, and reads an empty body as an empty object", () => {
    expect(cftools.parse(request(signed, '{"player_steam64":76561198012345679}'), source)).toEqual([
      { type: "user.join", deliveryId: "d-1", payload: { player_steam64: 76561198012345679n } },
    ]);
    expect(cftools.parse(request(signed), source)[0]?.payload).toEqual({});
  });

  it("refuses a broken body and a missing type", () => {
    expect(() => cftools.parse(request(signed, "{"), source)).toThrow("not valid JSON");
    expect(() => cftools.parse(request({}, "{}"), source)).toThrow("X-Hephaistos-Event");
  });

  it("signs requests that it accepts, each with a fresh id", () => {
    const sign = () => cftools.sign({ type: "user.join", payload: {} }, SECRET, { url, source });
    const { headers, body } = sign();
    expect(cftools.verify(request(headers, body), SECRET, source)).toBeUndefined();
    expect(sign().headers["x-hephaistos-delivery"]).not.toBe(headers["x-hephaistos-delivery"]);
  });

  it("asks for the secret after the URL was deployed", () => {
    const steps = cftools.setupSteps({ url, source });
    expect(steps[1]).toContain(url);
    expect(steps[2]).toContain("/relay source secret source:EU 1");
  });
});

describe("CFTools looks", () => {
  const types = Object.keys(cftools.eventTypes);

  it("gives each of the 23 types a title of its own", () => {
    expect(new Set(types.map((type) => embedOf(type).title)).size).toBe(23);
  });

  it.each([
    ["player.kill", "**Mara** killed **Boris** with IJ-70 from 250.5 m"],
    [
      "player.damage",
      "**Mara** hit **Boris** in the left leg for 18.4 damage with IJ-70 from 250.5 m",
    ],
    ["user.leave", "**Mara** left the server after 47 minutes, 12 seconds"],
    ["player.death_object", "**Boris** was killed by BearTrap"],
  ])("tells %s in a sentence", (type, sentence) => {
    expect(embedOf(type).description).toBe(sentence);
  });

  it("still makes a sentence of null and empty values", () => {
    expect(embedOf("player.kill", { murderer: null, victim: "", distance: null }).description).toBe(
      "Someone killed Someone",
    );
  });

  it("links profiles, in an order that does not follow the payload's", () => {
    const reversed = Object.fromEntries(
      Object.entries(cftools.eventTypes["user.join"]!.sample).reverse(),
    );
    expect(embedOf("user.join", reversed).fields?.map(({ name, value }) => [name, value])).toEqual([
      ["Player", "Mara [→](https://app.cftools.cloud/profile/64b1f0c2a7d94e3b8c5a1d20)"],
      ["Steam ID", "[76561198012345679](https://steamcommunity.com/profiles/76561198012345679)"],
      ["Country", "🇨🇿 Czechia"],
      ["VPN", "No"],
    ]);
  });

  it("prints a chat message once", () => {
    expect(stringifyJson(embedOf("user.chat")).match(/bandage/g)).toHaveLength(1);
  });

  it("lists what a type with unknown fields brings", () => {
    expect(embedOf("gameserver.mod_update", { mod: "CF" }).fields).toEqual([
      { name: "mod", value: "CF", inline: true },
    ]);
  });

  it.each([...types, "player.unheard_of"])("hides addresses, GUIDs and positions in %s", (type) => {
    const secrets = {
      player_ipv4: "203.0.113.42",
      player_guid: "9c1d4e7f",
      victim_position: "<X: 4612.4, Y: 10318.9, Z: 339.2>",
      player_position_x: 4612.4,
      admin: { ipAddress: "203.0.113.42", position: [4612.4, 10318.9] },
    };
    const embed = embedOf(type, { ...cftools.eventTypes[type]?.sample, ...secrets });
    expect(stringifyJson(embed)).not.toMatch(/203\.0\.113|9c1d4e7f|4612|10318/);
  });

  it.each(["<X: 1.5, Y: -2, Z: 3>", "u003cX: 1.5, Z: 3, Y: -2u003e"])(
    "reads the position %s by label",
    (text) => {
      expect(parsePosition(text)).toEqual({ x: 1.5, y: -2, z: 3 });
    },
  );
});
