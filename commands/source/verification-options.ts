import { choice, text } from "../../src/discord/interactions/options.js";
import { UserError } from "../../src/lib/errors.js";
import { ALGORITHMS, ENCODINGS, type Verification } from "../../src/model/config/verification.js";
import { clearable } from "../parts/edits.js";

export const verificationOptions = {
  verify: choice("How requests are checked", ["hmac", "token", "none", "default"]),
  header: text("Holds the signature or token"),
  algorithm: choice("Of the HMAC", ALGORITHMS),
  encoding: choice("Of the HMAC", ENCODINGS),
  prefix: text('Such as sha256=, or "none"'),
  "type-path": text("Field with the event type"),
  "id-path": text("Field with the delivery id"),
};

type VerificationArgs = Record<keyof typeof verificationOptions, string | undefined>;

/**
 * Returns the patch that these options make to a source. `current` is the source's existing
 * verification, whose details are kept if the type stays the same.
 */
export function verificationFields(typed: VerificationArgs, current?: Verification): object {
  return {
    verificationConfig: configFrom(typed, current),
    eventTypePath: clearable(typed["type-path"]),
    deliveryIdPath: clearable(typed["id-path"]),
  };
}

function configFrom(
  { verify, header, algorithm, encoding, prefix }: VerificationArgs,
  current: Verification | undefined,
): object | null | undefined {
  const details = Object.entries({ header, algorithm, encoding, prefix: prefixFrom(prefix) });
  const given = details.filter(([, value]) => value !== undefined);
  if (!verify && given.length === 0) return undefined;

  const type = verify ?? (current?.type === "token" ? "token" : "hmac");
  const [unsupported] =
    given.find(([name]) => type !== "hmac" && !(type === "token" && /header|prefix/.test(name))) ??
    [];
  if (unsupported)
    throw new UserError(
      `verify:${type} has no ${unsupported}. Leave that out, or choose verify:hmac.`,
    );
  if (type === "default") return null;
  return { ...(current?.type === type && current), type, ...Object.fromEntries(given) };
}

/**
 * An empty prefix differs from an unset prefix, and Discord cannot send an empty option. So "none"
 * and "" mean empty, and the other words of `clearable` mean unset.
 */
function prefixFrom(typed: string | undefined): string | null | undefined {
  return typed !== undefined && /^(none|"")$/i.test(typed) ? "" : clearable(typed);
}
