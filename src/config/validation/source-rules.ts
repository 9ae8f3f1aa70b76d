import type { z } from "zod";
import { compilePath } from "../../engine/matching/paths.js";
import { messageOf, parseInput, UserError } from "../../lib/errors.js";
import { freeName, urlSlug } from "../../lib/names.js";
import { isUnverified, type Source, sourceSchema } from "../../model/config/source.js";
import { providerOf } from "../../providers/configured.js";
import type { KindRules } from "./kind-rules.js";
import { MASK, unknownSecretError } from "./masks.js";

type Fields = z.output<typeof sourceSchema>;

export const sourceRules: KindRules<Source> = {
  check(input, { wholeWorkspace, previous, internal, pendingRemoval, generateSecret }) {
    const fields = withOneSecret(parseInput(sourceSchema, input), previous);
    const provider = providerOf(fields);
    checkPaths(fields);
    const taken = new Set(
      wholeWorkspace.sources
        .filter((other) => other !== previous && !pendingRemoval.has(other.id))
        .map((other) => other.slug),
    );
    const slug =
      fields.slug ??
      previous?.slug ??
      freeName(urlSlug(fields.name, provider.name), (slug) => taken.has(slug), "-");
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
    const shouldGenerate = provider.secretFrom === "relay" && !isUnverified(fields);
    if (fields.secret === MASK && !previous?.secret) throw unknownSecretError(["secret"]);
    const given = fields.secret === MASK ? undefined : fields.secret;
    const secret = given ?? previous?.secret ?? (shouldGenerate ? generateSecret() : undefined);
    // Setting a secret directly also drops the previous secret, so that a leak is cut off at once.
    const previousSecret = secret === previous?.secret ? previous?.previousSecret : undefined;
    if (
      secret !== previous?.secret &&
      /^https?:\/\/\S+\/(ingest|cftools-webhook)\b/i.test(secret ?? "")
    ) {
      throw new UserError(
        `That is the source's URL, not its secret. ${provider.secretFrom === "sender" ? `${provider.title} shows the secret once it has the URL.` : "Leave it out to have one generated."}`,
        "VALIDATION_ERROR",
        ["secret"],
      );
    }
    // A label that equals the name follows a rename, unless a file declares the source.
    const followsName =
      !internal.declared && previous?.label === previous?.name && fields.label === previous?.label;
    const label = previous && followsName ? fields.name : fields.label;
    if (fields.stats && !provider.players)
      throw new UserError(
        `The events of "${provider.title}" name no players, so leave stats out.`,
        "VALIDATION_ERROR",
        ["stats"],
      );
    return { ...fields, label, map: readMap(fields), slug, secret, previousSecret };
  },

  // A source's secret needs no mask, because responses and exports omit it entirely.
  masks: () => ({}),

  otherReferences: ({ silenceAlarm }) =>
    silenceAlarm ? [["destinations", silenceAlarm.destinationId]] : [],
};

/**
 * Moves a secret from `verificationConfig` to `secret`, so that only one field is hidden and
 * rotated.
 */
function withOneSecret(fields: Fields, previous: Source | undefined): Fields {
  if (!fields.verificationConfig) return fields;
  const { secret, token, ...verificationConfig } = {
    secret: undefined,
    token: undefined,
    ...fields.verificationConfig,
  };
  // An update repeats the stored secret in `secret`, which must not conflict with a new secret.
  const outer = fields.secret === previous?.secret ? undefined : fields.secret;
  const given = new Set([secret, token, outer].filter((each) => each !== undefined));
  if (given.size > 1) {
    throw new UserError("Two different secrets are given. Keep one.", "VALIDATION_ERROR", [
      "verificationConfig",
    ]);
  }
  return { ...fields, verificationConfig, secret: secret ?? token ?? fields.secret };
}

function readMap(fields: Fields): string | undefined {
  if (fields.map === undefined) return undefined;
  const { maps, title } = providerOf(fields);
  const map = maps?.read(fields.map);
  if (map) return map;
  throw new UserError(
    maps
      ? `"${fields.map}" is not a map. Write its name as iZurvive's address has it, such as ${maps.known.slice(0, 3).join(", ")}.`
      : `The events of "${title}" have no positions, so leave the map out.`,
    "VALIDATION_ERROR",
    ["map"],
  );
}

function checkPaths(fields: Fields): void {
  for (const name of ["eventTypePath", "deliveryIdPath"] as const) {
    try {
      compilePath(fields[name] ?? "$");
    } catch (error) {
      throw new UserError(messageOf(error), "VALIDATION_ERROR", [name]);
    }
  }
}
