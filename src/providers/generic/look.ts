import { clip } from "../../engine/rendering/limits.js";
import { isJsonObject } from "../../lib/json.js";
import type { EventView } from "../../model/events/event.js";
import type { Look, LookField, Span } from "../../model/events/look.js";
import { FALLBACK_TYPE } from "../core/provider.js";
import { bold, capitalized, joined, RED } from "../looks/partial-look.js";
import { severityNamed } from "../looks/severity.js";
import { byInterest, fieldOf, spanOf } from "./fields.js";
import { isFlag, type Roles, rolesOf, stateText } from "./roles.js";
import { colorOfState, isMerelyOver } from "./states.js";
import { type PayloadValue, valuesOf, wordsOf } from "./values.js";

const DEFAULT_COLOR = "#5865f2";
const MAX_FIELDS = 8;
const MAX_PASSAGE_LENGTH = 600;
const LINE_BREAK: Span = { text: "\n", keepsLines: true };
/** Many senders name the event only in a header, such as `X-Acme-Event` or `X-Event-Key`. */
const EVENT_HEADER = /(?:^|-)(?:event|topic)(?:-type|-name|-key)?$/;

/**
 * Builds the card of a payload of unknown shape. The title and the first line say what happened and
 * to what, and the error or the sender's own text follows.
 */
export function genericLook(event: EventView): Look {
  const { type, payload } = event;
  const values = valuesOf(payload);
  const roles = rolesOf(type, values);
  const action = actionOf(event, roles);
  const { title, lead, isTitleFromEvent } = headingOf(action, roles);
  const passages = [roles.error, roles.text].flatMap((value) => value ?? []);
  const headline = [lead, ...passages.map((value) => [passageOf(value)])]
    .filter((line) => line.length > 0)
    .flatMap((line, index) => (index === 0 ? line : [LINE_BREAK, ...line]));
  return {
    title,
    isTitleFromEvent,
    ...(roles.page?.url && { url: roles.page.url.href }),
    headline,
    color: colorOf(action, roles) ?? DEFAULT_COLOR,
    fields: fieldsOf(values, roles, title),
    maxFields: MAX_FIELDS,
  };
}

/** The event's type, unless it is missing or a number, or the payload has a field that says more. */
function actionOf({ type, payload, headers }: EventView, { action }: Roles): string {
  if (type === FALLBACK_TYPE || /^\d+$/.test(type)) {
    const header = Object.keys(headers).find((name) => EVENT_HEADER.test(name));
    return (header && headers[header]) || (action?.text ?? "");
  }
  const isVague = isJsonObject(payload) && payload.type === type;
  return isVague && action?.name.includes("event") ? action.text : type;
}

function headingOf(
  action: string,
  { subject, state, error, text }: Roles,
): { title: string; lead: Span[]; isTitleFromEvent: boolean } {
  const name = subject?.name === "number" ? `#${subject.text}` : (subject?.text ?? "");
  const news = state ? stateText(state) : "";
  const newsUnlessIn = (heading: string): string =>
    ` ${wordsOf(heading)} `.includes(` ${wordsOf(news)} `) ? "" : news;
  if (!action || (isOwnTitle(subject) && isOwnMessage(text))) {
    const title = [name, state ? newsUnlessIn(name) : error && "error"].filter(Boolean).join(": ");
    return {
      title: title || (text ? "Message" : "Event"),
      lead: [],
      isTitleFromEvent: title !== "",
    };
  }
  const shownName = isOwnMessage(text) && text?.text.includes(name) ? "" : name;
  const shownNews = newsUnlessIn(action);
  // A state on its own needs its field's name, as in "Status: open".
  const label = shownNews && state && !isFlag(state) ? capitalized(state.name) : "";
  return {
    title: action,
    lead: joined(": ", shownName ? bold(shownName) : label, shownNews),
    isTitleFromEvent: !isOwnMessage(text),
  };
}

function isOwnTitle(value: PayloadValue | undefined): boolean {
  return value?.owner === "" && value.name === "title";
}

/** Whether the sender wrote the value as the message to post, so that it is shown in full. */
function isOwnMessage(value: PayloadValue | undefined): boolean {
  return value?.owner === "" && /^(?:message|msg|text|content|)$/.test(value.name);
}

function passageOf(value: PayloadValue): Span {
  return spanOf(
    isOwnMessage(value) ? value : { ...value, text: clip(value.text, MAX_PASSAGE_LENGTH) },
  );
}

function colorOf(action: string, { state, severity, error }: Roles): string | undefined {
  const states = [state ? stateText(state) : "", action];
  const colorIn = (texts: string[]): string | undefined => texts.map(colorOfState).find(Boolean);
  return (
    colorIn(states.filter((each) => !isMerelyOver(each))) ??
    (severity && severityNamed(severity.text)?.color) ??
    (error && RED) ??
    colorIn(states)
  );
}

function fieldsOf(values: readonly PayloadValue[], roles: Roles, title: string): LookField[] {
  const { action, state, subject, error, text } = roles;
  const leading = [state, subject, error, text].flatMap((value) => value ?? []);
  const said = new Set([title, ...leading.map((value) => value.text)]);
  const labels = new Set<string>();
  const names = new Map(
    values.map((value) => {
      const isTaken = labels.size === labels.add(value.label).size;
      return [value, isTaken ? value.path : value.label];
    }),
  );
  const first = [...new Set([action, ...leading])].flatMap((value) => value ?? []);
  return [...first, ...byInterest(values.filter((value) => !first.includes(value)))].flatMap(
    (value): LookField[] => {
      const field = fieldOf(value, names.get(value) ?? value.path);
      if (!field) return [];
      if (isOwnMessage(value) && value === text) return [{ ...field, hidden: true }];
      return [said.has(value.text) ? { ...field, onlyBeside: "own text" } : field];
    },
  );
}
