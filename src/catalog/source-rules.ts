import { parseInput, UserError } from "../model/errors.js";
import { randomSecret } from "../model/ids.js";
import { freeName, slugify } from "../model/names.js";
import { type Source, sourceSchema } from "../model/source.js";
import { providerNamed } from "../providers/registry.js";
import type { KindRules } from "./kind.js";

export const sourceRules: KindRules<Source> = {
  noun: "source",
  idPrefix: "src",
  limit: 100,
  uniqueNames: true,
  internalFields: ["previousSecret", "legacyPath"],

  check(input, { workspace, previous, leaving }) {
    const fields = parseInput(sourceSchema, input);
    const provider = providerNamed(fields.provider);
    const taken = new Set(
      workspace.sources
        .filter((other) => other !== previous && !leaving.has(other.id))
        .map((other) => other.slug),
    );
    const slug =
      fields.slug ??
      previous?.slug ??
      freeName(slugify(fields.name), (slug) => taken.has(slug), "-");
    if (previous && slug !== previous.slug) {
      throw new UserError(
        `The slug stays "${previous.slug}": senders have it in their URL. Add a new source instead.`,
        "VALIDATION_ERROR",
        ["slug"],
      );
    }
    if (taken.has(slug)) {
      throw new UserError(`The slug "${slug}" is taken. Pick another.`, "ALREADY_EXISTS", ["slug"]);
    }
    const secret =
      fields.secret ??
      previous?.secret ??
      (provider.secretFrom === "relay" ? randomSecret() : undefined);
    return { ...fields, slug, secret };
  },

  references: (source) => [["destinations", source.silenceAlarm?.destinationId]],
};
