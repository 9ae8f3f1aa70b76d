import { createKey } from "../../src/config/resources/api-keys.js";
import { findByName } from "../../src/config/validation/kinds.js";
import { integer, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { toList } from "../../src/engine/matching/values.js";
import { freeName } from "../../src/lib/names.js";
import { SCOPES } from "../../src/model/config/api-key.js";
import { listSuggestions } from "../parts/common-options.js";
import { bold, code, next } from "../parts/format.js";
import { keyLimits } from "./list.js";

export const create = subcommand({
  name: "create",
  description: "Create a key for the REST API of this server",
  options: {
    name: text("What it is for"),
    scopes: text(
      'What it may do, with commas; "read" for all reading (default: all)',
      listSuggestions(() => ["read", ...SCOPES]),
    ),
    days: integer("After how many days it expires (default: never)", 1),
  },
  async run(context, args) {
    const typed = toList(args.scopes?.toLowerCase());
    const scopes = typed.flatMap((scope) =>
      scope === "read" ? SCOPES.filter((each) => each.endsWith(":read")) : scope,
    );
    const { key, token } = await context.change((draft) => {
      const name =
        args.name ?? freeName("key", (each) => !!findByName(draft.workspace, "keys", each));
      const request = {
        name,
        scopes: args.scopes === undefined ? undefined : scopes,
        expiresInDays: args.days,
      };
      return createKey(draft, request, { workspaceId: draft.workspace.id, scopes: SCOPES });
    });
    return {
      text: [
        `Created the key ${bold(key.name)}: ${keyLimits(key)}.`,
        `It is shown only this once: ${code(token)}`,
        next(
          `send it as \`Authorization: Bearer <key>\` to ${code(`${context.publicUrl}/api/filters`)}.`,
        ),
      ],
    };
  },
});
