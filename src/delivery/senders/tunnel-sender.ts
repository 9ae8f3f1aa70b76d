import { runStep } from "../../lib/concurrency/main-thread.js";
import { SECOND } from "../../lib/duration.js";
import type { DestinationOf } from "../../model/config/destination.js";
import { keptAnswer, secretsSentTo } from "../../model/outbound/failed-answer.js";
import type { Journal } from "../../storage/journal.js";
import type { SendResult } from "../retry/send-result.js";
import { joinQuery } from "./http/join-query.js";
import { classifyResponse } from "./http/poster.js";
import { requestFor } from "./http-sender.js";
import type { Sender } from "./sender.js";
import type { ServicePayloads } from "./service-payloads.js";
import type { Tunnels } from "./tunnels.js";

/** Headers that describe the original request to Relay, and would be wrong when forwarded. */
const UNFORWARDED_HEADERS =
  /^(host|connection|keep-alive|upgrade|te|trailer|transfer-encoding|expect|via|forwarded|digest|http2-settings|x-real-ip|(content|accept|proxy|x-forwarded|x-relay|webhook|svix)(-.*)?)$/;

/** A lost connection to the agent is not the service's fault, so it does not count as a failure. */
const LINK_LOST: SendResult = { kind: "limited", waitMs: SECOND / 4 };

/**
 * Sends the request that an HTTP destination would get through a tunnel's agent, together with the
 * headers of the original webhook.
 */
export function tunnelSender(
  tunnels: Tunnels,
  payloads: ServicePayloads,
  journal: Journal,
): Sender<DestinationOf<"tunnel">> {
  return {
    isReachable: ({ id }) => tunnels.linkTo(id) !== undefined,
    send: (destination, { deliveryIds: [id = ""] }, workspaceId) =>
      payloads.using(workspaceId, destination, id, async (payload) => {
        if (!payload) return { kind: "refused", reason: "Its event is no longer stored." };
        const originalHeaders = Object.entries(
          payload.raw
            ? {}
            : await journal.of(workspaceId).events.headers(workspaceId, payload.eventId),
        ).filter(
          ([name, value]) =>
            !UNFORWARDED_HEADERS.test(name) &&
            /^[\w-]+$/.test(name) &&
            /^[\t -~\x80-\xff]*$/.test(value),
        );
        const { method, headers, body } = await runStep(workspaceId, () =>
          requestFor(destination, id, payload),
        );
        const head = {
          method,
          path: joinQuery(destination.path ?? "/", payload.raw?.query),
          headers: { ...Object.fromEntries(originalHeaders), ...headers },
          wantsFailedBody: true,
        };
        const answer = await tunnels.linkTo(destination.id)?.request(head, body);
        if (!answer) return LINK_LOST;
        if ("error" in answer)
          return {
            kind: "retrying",
            reason: `The agent cannot reach its service (${answer.error}). Check its --to.`,
          };
        const { status: statusCode, retryAfter, body: text } = answer;
        const kept =
          text &&
          (await runStep(workspaceId, () =>
            keptAnswer(text, secretsSentTo(destination, head.headers, payload.raw?.query)),
          ));
        return classifyResponse(
          "The service",
          { statusCode, headers: { "retry-after": retryAfter } },
          kept,
        );
      }),
  };
}
