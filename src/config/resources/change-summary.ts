import { isDeepStrictEqual } from "node:util";
import type { Route } from "../../model/config/route.js";
import { KINDS, type Kind, type Resources, type Workspace } from "../../model/config/workspace.js";
import type { Difference } from "../validation/differences.js";
import { inputOf } from "../validation/inputs.js";

type Thing = Resources[Kind];

const MAX_DESCRIPTIONS = 6;
const FIELD_WORDS: Readonly<Record<string, string>> = {
  conditions: "rules",
  style: "look",
  sourceId: "source",
  muted: "mute",
  notify: "reports",
};

/** A change in an admin's words. Channels come and go with their bindings, and are not news. */
export function describeChanges(
  differences: readonly Difference[],
  before: Workspace,
  after: Workspace,
): string[] {
  const isChannel = (thing: Thing | undefined): boolean =>
    thing !== undefined && "channelId" in thing;
  const news = differences.filter(({ was, is }) => (was && is) || !isChannel(was ?? is));
  const told = news.length > 0 ? news : differences;
  const descriptions = told
    .slice(0, MAX_DESCRIPTIONS)
    .map((difference) => describeChange(difference, before, after));
  return told.length > MAX_DESCRIPTIONS
    ? [...descriptions, `made ${told.length - MAX_DESCRIPTIONS} more changes`]
    : descriptions;
}

function describeChange(
  { kind, was, is }: Difference,
  before: Workspace,
  after: Workspace,
): string {
  if (!was && is && "destinationIds" in is) return `bound ${bindingOf(is, after, "to")}`;
  if (!is && was && "destinationIds" in was) return `unbound ${bindingOf(was, before, "in")}`;
  const thing = `the ${KINDS[kind].noun} "${(was ?? is)?.name}"`;
  if (!was) return `created ${thing}`;
  if (!is) return `${kind === "keys" ? "revoked" : "deleted"} ${thing}`;
  if ("destinationIds" in is) return `changed the binding of ${bindingOf(is, after, "to")}`;
  const [old, now] = [inputOf(kind, was), inputOf(kind, is)];
  const fields = Object.keys({ ...old, ...now }).filter(
    (field) => !isDeepStrictEqual(old[field], now[field]),
  );
  const words = fields.map((field) => FIELD_WORDS[field] ?? field);
  return `changed ${words.length > 0 ? `the ${words.join(" and ")} of ` : ""}${thing}`;
}

function bindingOf(
  route: Route,
  { filters, sources, destinations }: Workspace,
  preposition: string,
): string {
  const filter = filters.find(({ id }) => id === route.filterId);
  const source = sources.find(({ id }) => id === route.sourceId);
  const places = destinations.filter(({ id }) => route.destinationIds.includes(id));
  const subject = filter ?? (route.filterConditions?.length ? route : undefined);
  return `${subject ? `"${subject.name}"` : "everything"}${source ? ` from "${source.name}"` : ""} ${preposition} ${places.map(({ name }) => name).join(", ")}`;
}
