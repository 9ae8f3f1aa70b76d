import { joined } from "../looks/partial-look.js";
import { preset } from "../preset-builder/preset.js";
import { either } from "../schemes/scheme.js";
import { sharedToken } from "../schemes/shared-token.js";
import { isStandardSigned, standardScheme } from "../schemes/standard-webhooks.js";

const table = { schema: "public", table: "orders" };
const row = { id: 42, status: "paid", total: 49, email: "mara@example.com" };

const VERBS = new Map([
  ["INSERT", "added to"],
  ["UPDATE", "changed in"],
  ["DELETE", "deleted from"],
]);

/**
 * Meant for database webhooks. Auth hooks also pass verification, but an auth hook replaces a step
 * that Supabase would otherwise perform itself.
 */
export const supabase = preset({
  name: "supabase",
  title: "Supabase",
  scheme: either(sharedToken, standardScheme("webhook"), isStandardSigned),
  needsPublicUrl: false,
  secretFrom: "relay",
  typePaths: ["type", "metadata.name"],
  idPaths: ["headers.webhook-id"],
  subjectFields: ["record.id", "old_record.id"],
  steps: () => [
    "In your project, open **Integrations** > **Database Webhooks** and create one for a table, with POST and the URL.",
    "Add the HTTP header `Authorization`, with the value `Bearer ` and then the secret.",
  ],
  samples: {
    INSERT: ["A row was added", { ...table, record: row, old_record: null }],
    UPDATE: ["A row changed", { ...table, record: row, old_record: { ...row, status: "open" } }],
    DELETE: ["A row was deleted", { ...table, record: null, old_record: row }],
  },
  color: "#3ecf8e",
  look(event) {
    const verb = VERBS.get(event.type);
    if (!verb) return { headline: [], fields: [event.field("User", "user.id", "user_id")] };
    return {
      title: `Row ${verb} ${event.text("table")}`,
      headline: joined(
        " ",
        "Row",
        event.bold("record.id", "old_record.id"),
        verb,
        event.bold("table"),
      ),
      fields: event.customFields(event.type === "DELETE" ? "old_record" : "record"),
    };
  },
});
