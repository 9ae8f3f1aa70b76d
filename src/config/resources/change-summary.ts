import { isDeepStrictEqual } from "node:util";
import type { Route } from "../../model/config/route.js";
import { KINDS, type Kind, type Resources, type Workspace } from "../../model/config/workspace.js";
import type { Difference } from "../validation/differences.js";
import { inputOf } from "../validation/inputs.js";

type Resource = Resources[Kind];

const MAX_DESCRIPTIONS = 6;
const FIELD_WORDS: Readonly<Record<string, string>> = {
  conditions: "rules",
  style: "look",
  sourceId: "source",
  muted: "mute",
  isActive: "pause",
  maxAge: "maximum age",
  updateBy: "updating",
  cooldownPer: "cooldown's subject",
  quietHours: "quiet hours",
  remind: "reminders",
  collect: "digest",
  notify: "reports",
};

/**
 * Describes a change in the words that admins know from chat. Channel destinations are created and
 * removed along with their bindings, so that is only mentioned if nothing else changed.
 */
export function describeChanges(
  differences: readonly Difference[],
  before: Workspace,
  after: Workspace,
): string[] {
  const isChannel = (resource: Resource | undefined): boolean =>
    resource !== undefined && "channelId" in resource;
  const notable = differences.filter(({ was, is }) => (was && is) || !isChannel(was ?? is));
  const listed = notable.length > 0 ? notable : differences;
  const descriptions = listed
    .slice(0, MAX_DESCRIPTIONS)
    .map((difference) => describeChange(difference, before, after));
  return listed.length > MAX_DESCRIPTIONS
    ? [...descriptions, `made ${listed.length - MAX_DESCRIPTIONS} more changes`]
    : descriptions;
}

function describeChange(
  { kind, was, is }: Difference,
  before: Workspace,
  after: Workspace,
): string {
  if (!was && is && "destinationIds" in is) return `bound ${describeBinding(is, after, "to")}`;
  if (!is && was && "destinationIds" in was) return `unbound ${describeBinding(was, before, "in")}`;
  if (kind === "languages")
    return is && "language" in is
      ? `set the server's language to ${is.language}`
      : "reset the server's language";
  const subject = `the ${KINDS[kind].noun} "${(was ?? is)?.name}"`;
  if (!was) return `created ${subject}`;
  if (!is) return `${kind === "keys" ? "revoked" : "deleted"} ${subject}`;
  if ("destinationIds" in is) return `changed the binding of ${describeBinding(is, after, "to")}`;
  const [old, now] = [inputOf<Kind>(kind, was), inputOf<Kind>(kind, is)];
  const fields = Object.keys({ ...old, ...now }).filter(
    (field) => !isDeepStrictEqual(old[field], now[field]),
  );
  const words = fields.map((field) => FIELD_WORDS[field] ?? field);
  return `changed ${words.length > 0 ? `the ${words.join(" and ")} of ` : ""}${subject}`;
}

function describeBinding(
  route: Route,
  { filters, sources, destinations }: Workspace,
  preposition: string,
): string {
  const filter = filters.find(({ id }) => id === route.filterId);
  const source = sources.find(({ id }) => id === route.sourceId);
  const targets = destinations.filter(({ id }) => route.destinationIds.includes(id));
  const subject = filter ?? (route.filterConditions?.length ? route : undefined);
  return `${subject ? `"${subject.name}"` : "everything"}${source ? ` from "${source.name}"` : ""} ${preposition} ${targets.map(({ name }) => name).join(", ")}`;
}
