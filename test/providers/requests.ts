import { Selector } from "../../src/engine/matching/selector.js";
import { discordBody } from "../../src/engine/rendering/discord-body.js";
import { renderEvent } from "../../src/jobs/render.js";
import type { Json } from "../../src/lib/json.js";
import type { Source } from "../../src/model/config/source.js";
import type { Message } from "../../src/model/events/message.js";
import type { InboundRequest, SignedRequest } from "../../src/providers/core/provider.js";
import { messageProblems } from "../support/discord/message-rules.js";

export const URL = "https://relay.example.com/ingest/local/door";
export const KEY = `whsec_${Buffer.from("a key that is thirty-two bytes..").toString("base64")}`;

const EVERYTHING = new Selector({ conditions: [], logic: "AND" });

export function sourceOf(provider: string, fields: Partial<Source> = {}): Source {
  const stored = { id: "src_1", createdAt: "", updatedAt: "" };
  return { ...stored, name: "door", slug: "door", provider, secret: KEY, ...fields };
}

export function arriving({ headers, body }: SignedRequest, later = 0, url = URL): InboundRequest {
  return { method: "POST", url, headers, body: Buffer.from(body), receivedAt: Date.now() + later };
}

export function messageFor(provider: string, type: string, payload: Json): Message {
  return renderEvent({ type, payload, headers: {}, receivedAt: 0 }, { provider }, EVERYTHING);
}

export function problemsWith(message: Message): string[] {
  const { line } = message;
  return [...messageProblems(discordBody([message])), ...messageProblems({ content: line })];
}
