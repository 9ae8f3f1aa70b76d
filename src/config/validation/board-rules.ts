import { matchesEventPattern } from "../../engine/matching/event-pattern.js";
import { compilePath } from "../../engine/matching/paths.js";
import { parseInput, UserError, within } from "../../lib/errors.js";
import { isJsonObject } from "../../lib/json.js";
import { type Board, boardSchema } from "../../model/config/board.js";
import { FORUM_TYPES } from "../../model/config/destination.js";
import { parseWebhookUrl } from "../../model/outbound/webhook-url.js";
import type { Provider } from "../../providers/core/provider.js";
import { providerNamed } from "../../providers/registry.js";
import type { KindRules } from "./kind-rules.js";
import { likelySenders, readField, termsIn } from "./typed/fields.js";

export const boardRules: KindRules<Board> = {
  check(input, { workspace }) {
    // A field without a measure means ranking by that field's highest value.
    const hasOnlyField = isJsonObject(input) && input.field && !input.measure;
    const fields = parseInput(boardSchema, hasOnlyField ? { ...input, measure: "max" } : input);
    const { measure, field, per, sourceId } = fields;
    const takesField = measure === "max" || measure === "sum";
    if (fields.minKills !== undefined && measure !== "kd")
      throw invalid("minKills", "A minimum of kills only goes with the measure kd.");
    if (measure !== "count" && !takesField && (field ?? per))
      throw invalid(
        field ? "field" : "per",
        `"${measure}" ranks players, and takes neither field nor per.`,
      );
    if (takesField && !field)
      throw invalid("field", `"${measure}" needs a field, such as distance.`);
    if (measure === "count" && field)
      throw invalid(
        "field",
        "A count takes no field. To rank by one, use per; to add it up, use the measure sum.",
      );

    const filter = workspace.filters.find(({ id }) => id === fields.filterId);
    if (sourceId && (filter?.sourceId ?? sourceId) !== sourceId)
      throw invalid(
        "sourceId",
        `The filter "${filter?.name}" only takes another source, so the board would stay empty.`,
      );
    const scope = { event: filter?.event, sourceId: sourceId ?? filter?.sourceId };
    const senders = likelySenders(workspace.sources, scope).map(({ provider }) =>
      providerNamed(provider),
    );
    if (
      !per &&
      senders.length > 0 &&
      senders.every(({ subjectFields }) => subjectFields.length === 0)
    )
      throw invalid("per", "These events name no subject. Say with per which field to rank.");

    const hasKills = ({ contest }: Provider): boolean =>
      !!contest && matchesEventPattern(filter?.event, contest.type);
    if (measure === "kd" && senders.length > 0 && !senders.some(hasKills))
      throw invalid(
        "measure",
        `"kd" needs a filter that takes kills, and "${filter?.name}" does not.`,
      );
    if (measure === "playtime" && senders.length > 0 && !senders.some(({ players }) => players))
      throw invalid(
        "measure",
        `"playtime" needs a game's events, and "${filter?.name}" takes none.`,
      );

    const destination = workspace.destinations.find(({ id }) => id === fields.destinationId);
    const isEditable =
      destination?.type === "discord-webhook"
        ? parseWebhookUrl(destination.url)
        : destination?.type === "preview" ||
          (destination?.type === "channel" && !FORUM_TYPES.includes(destination.channelType ?? 0));
    if (destination && !isEditable)
      throw invalid(
        "destinationId",
        "A board is a message that gets edited. Pick a channel, a thread or a Discord webhook.",
      );

    const terms = termsIn(workspace, scope);
    const read = (name: "per" | "field"): string | undefined => {
      const path = fields[name] && readField(fields[name], terms);
      if (path) within([name], () => compilePath(path));
      return path;
    };
    return { ...fields, per: read("per"), field: read("field") };
  },
};

function invalid(field: string, message: string): UserError {
  return new UserError(message, "VALIDATION_ERROR", [field]);
}
