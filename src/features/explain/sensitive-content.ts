import { fieldOf, fieldReader } from "../../engine/matching/paths.js";
import { MATCH_ALL, type Selection, Selector } from "../../engine/matching/selector.js";
import { chooseFields } from "../../engine/rendering/message-parts.js";
import type { Route } from "../../model/config/route.js";
import type { Style } from "../../model/config/style.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { EventView } from "../../model/events/event.js";
import { sampleViewOf } from "../../providers/context-fields.js";
import type { Provider, SensitiveContent } from "../../providers/core/provider.js";
import { Vocabulary } from "./vocabulary.js";

/** Names the sensitive content that a route's messages can show, judging by providers' samples. */
export function sensitiveContentOf(
  workspace: Workspace,
  route: Pick<Route, "filterId" | "sourceId">,
): string[] {
  const selection = workspace.filters.find(({ id }) => id === route.filterId) ?? MATCH_ALL;
  const scope = { event: selection.event, sourceId: route.sourceId ?? selection.sourceId };
  const names = new Vocabulary(workspace, scope).documentedTypes.flatMap(({ provider, type }) => {
    if (!provider.sensitiveContent) return [];
    const event = sampleViewOf(provider, type);
    if (lacksNeededField(event, selection)) return [];
    return provider.sensitiveContent
      .filter((content) => isShown(content, provider, event, selection.style ?? {}))
      .map(({ name }) => name);
  });
  return [...new Set(names)];
}

function lacksNeededField(event: EventView, selection: Selection): boolean {
  return (
    selection.logic === "AND" &&
    Selector.of(selection).rules.some(
      (rule) => !rule.counter && rule.read(event) === undefined && !rule.accepts(undefined),
    )
  );
}

function isShown(
  { paths, isInHeadline }: SensitiveContent,
  provider: Provider,
  event: EventView,
  style: Style,
): boolean {
  const present = paths.filter((path) => fieldOf(event, path) !== undefined);
  if (present.length === 0) return false;
  if (isInHeadline && !style.text) return true;
  const look = provider.look(event, fieldReader(event));
  const fields = chooseFields({ event, look, style }, Boolean(style.text));
  const texts = [style.title, style.text, ...fields.map(({ path }) => path)];
  return present.some((path) => texts.some((text) => text?.includes(path)));
}
