import { parseInput, UserError } from "../model/errors.js";
import { randomSecret } from "../model/ids.js";
import { type Source, slugify, sourceSchema } from "../model/source.js";
import { providerNamed } from "../providers/registry.js";
import type { KindRules } from "./kind.js";

export const sourceRules: KindRules<Source> = {
  noun: "source",
  idPrefix: "src",
  limit: 100,
  uniqueNames: true,
  internalFields: ["previousSecret"],

  check(input, { workspace, previous }) {
    const fields = parseInput(sourceSchema, input);
    const provider = providerNamed(fields.provider);
    const taken = new Set(
      workspace.sources.filter((other) => other !== previous).map((other) => other.slug),
    );
    const slug = fields.slug ?? previous?.slug ?? freeSlug(slugify(fields.name), taken);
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
};

function freeSlug(base: string, taken: ReadonlySet<string>): string {
  let slug = base;
  for (let suffix = 2; taken.has(slug); suffix += 1) slug = `${base}-${suffix}`;
  return slug;
}
