import { isJsonObject } from "../../lib/json.js";
import type { EventView } from "../../model/events/event.js";
import type { InboundRequest, Provider } from "../core/provider.js";
import { suffixOf } from "./discord-url.js";

/** Makes a provider take GitHub's events at its URL plus `/github`, as a Discord webhook does. */
export function withGitHubSuffix(provider: Provider, github: Provider): Provider {
  const isForGitHub = ({ url }: InboundRequest): boolean => suffixOf(url) === "github";
  return {
    ...provider,
    verify(request, secret, source) {
      const reason = provider.verify(request, secret, source);
      const isSigned = (): boolean => github.verify(request, secret, source) === undefined;
      return reason !== undefined && isForGitHub(request) && isSigned() ? undefined : reason;
    },
    parse: (request, source) => (isForGitHub(request) ? github : provider).parse(request, source),
    successResponse: (request, events) =>
      (isForGitHub(request) ? undefined : provider.successResponse?.(request, events)) ?? {
        status: provider.successStatus,
      },
    look: (event, read, origin) =>
      (isFromGitHub(event) ? github : provider).look(event, read, origin),
    incidentOf: (event) => (isFromGitHub(event) ? github : provider).incidentOf?.(event),
  };
}

/** Gitea sends GitHub's header with Discord's format too, but every message's payload has `text`. */
function isFromGitHub({ headers, payload }: EventView): boolean {
  return "x-github-event" in headers && isJsonObject(payload) && !("text" in payload);
}
