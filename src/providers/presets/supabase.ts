import { joined } from "../looks/sketch.js";
import { preset } from "../preset-builder/preset.js";
import { either } from "../schemes/scheme.js";
import { sharedToken } from "../schemes/shared-token.js";
import { isStandardSigned, standardScheme } from "../schemes/standard-webhooks.js";

const table = { schema: "public", table: "orders" };
const row = { id: 42, status: "paid", total: 49, email: "mara@example.com" };

const DEEDS = new Map([
  ["INSERT", "added to"],
  ["UPDATE", "changed in"],
  ["DELETE", "deleted from"],
]);

/** For database webhooks. An auth hook's signature passes too, but such a hook replaces Supabase's own work. */
export const supabase = preset({
  name: "supabase",
  title: "Supabase",
  scheme: either(sharedToken, standardScheme("webhook"), isStandardSigned),
  isHosted: false,
  secretFrom: "relay",
  typeAt: ["type", "metadata.name"],
  idAt: ["headers.webhook-id"],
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
  sketch(event) {
    const deed = DEEDS.get(event.type);
    if (!deed) return { headline: [], fields: [event.field("User", "user.id", "user_id")] };
    return {
      title: `Row ${deed} ${event.text("table")}`,
      headline: joined(
        " ",
        "Row",
        event.bold("record.id", "old_record.id"),
        deed,
        event.bold("table"),
      ),
      fields: event.ownFields(event.type === "DELETE" ? "old_record" : "record"),
    };
  },
});
