import type { IncidentReport, IncidentState } from "../../model/events/incident.js";
import { GREY, inWords } from "../looks/partial-look.js";
import type { PayloadReader } from "../looks/payload-reader.js";
import { severityNamed, WARNING } from "../looks/severity.js";
import { ended, ongoing, problem } from "./states.js";

const GOOD_END =
  /^(resolved|solved|restored|repaired|remediated|recovered|recovery|ok|up|online|healthy|operational|normal|cleared|fixed|done|completed?|finished|success(ful)?|succeeded|passed|merged)$/;
const OTHER_END = /^(closed|ended|cancell?ed|aborted|ignored|dismissed|archived|deleted)$/;
const UNDER_WAY =
  /^(queued|scheduled|waiting|started|running|retrying|in progress|building|deploying)$/;
const REOPENED = /^(reopened|reactivated|unarchived)$/;
/** An event such as `comment.deleted` is about something attached to the incident. */
const ATTACHED_THING =
  /^(comment|note|reply|label|tag|attachment|annotation|reaction|responder)s?$/;
const EDIT = /^(added|created|updated|edited|changed|deleted|removed)$/;
const PROBLEM =
  /^(firing|alerting|alarm|(re)?triggered|regressed|unresolved|problem|down|offline|unhealthy|outage|failed|failing|failure)$/;

const STATE_FIELDS = ["status", "state"];
const SEVERITY_FIELDS = ["severity", "level"];
const NAME_FIELDS = ["title", "name", "summary"];
const TIME_FIELDS = ["updated_at", "updatedAt", "occurred_at", "occurredAt", "timestamp"];

/**
 * Reads an incident's state and order from a sender that declares none, by the field names and
 * words that senders commonly use. A field is looked for beside the key first, and then in each
 * enclosing object: for the key `data.issue.id`, in `data.issue`, in `data` and at the top. With
 * several key fields, the deepest of all their objects comes first.
 */
export function reportByConvention(
  event: PayloadReader,
  keyPaths: readonly string[],
): Omit<IncidentReport, "key"> {
  const prefixes = prefixesOf(keyPaths);
  const near = (fields: readonly string[]): string[] =>
    prefixes.flatMap((prefix) => fields.map((field) => prefix + field));

  const word = inWords(event.text(...near(STATE_FIELDS)).slice(0, 40)).trim();
  const known = UNDER_WAY.test(word) ? ongoing(word) : stateNamed(word);
  const typeWords = inWords(event.type).split(" ");
  const keyWords = inWords(keyPaths.join(" ")).split(/\W+/);
  const isAboutAttachedThing =
    !word &&
    EDIT.test(typeWords.at(-1) ?? "") &&
    typeWords.some((each) => ATTACHED_THING.test(each) && !keyWords.includes(each));
  const stateOfType = isAboutAttachedThing ? undefined : stateNamed(typeWords.at(-1) ?? "");
  const state = word ? (known ?? ongoing(word)) : stateOfType;
  const severity = isAboutAttachedThing
    ? undefined
    : severityNamed(event.text(...near(SEVERITY_FIELDS)));
  const timePaths = near(TIME_FIELDS);
  return {
    name: event.text(...near(NAME_FIELDS)) || undefined,
    state: severity && !state?.isOver ? problem(state?.name ?? "open", severity) : state,
    keepsSeverity: (word !== "" && !known && !severity) || undefined,
    order: event.time(...timePaths) ?? (Number(event.text(...timePaths)) || undefined),
  };
}

/** The objects around the paths, as prefixes such as `data.issue.`, deepest first. */
function prefixesOf(paths: readonly string[]): string[] {
  const nested = paths
    .filter((path) => !/^headers\./i.test(path))
    .flatMap((path) =>
      [...path.matchAll(/\.(?![^[]*\])/g)].map(({ index }, depth) => ({
        prefix: path.slice(0, index + 1),
        depth,
      })),
    )
    .sort((one, other) => other.depth - one.depth);
  return [...new Set(nested.map(({ prefix }) => prefix)), ""];
}

function stateNamed(word: string): IncidentState | undefined {
  if (GOOD_END.test(word)) return ended(word);
  if (OTHER_END.test(word)) return ended(word, GREY);
  if (REOPENED.test(word)) return ongoing(word);
  if (PROBLEM.test(word)) return problem(word);
  const severity = word === "degraded" ? WARNING : severityNamed(word);
  return severity && problem(word, severity);
}
