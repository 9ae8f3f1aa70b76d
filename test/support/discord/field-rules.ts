import { z } from "zod";

const LONE_SURROGATE = /\p{Surrogate}/u;

/** Discord counts code points, not UTF-16 units. */
export function lengthOf(value: string | null | undefined): number {
  return value ? [...value].length : 0;
}

export function text(min: number, max: number, base = z.string()) {
  return base.superRefine((value, context) => {
    const length = lengthOf(value);
    if (length < min) context.addIssue(`must have at least ${min} characters`);
    if (length > max) context.addIssue(`must have at most ${max} characters, not ${length}`);
    if (LONE_SURROGATE.test(value)) context.addIssue("holds a lone surrogate");
  });
}

export function trimmedText(min: number, max: number) {
  return text(min, max, z.string().trim());
}

export function url(max: number, scheme = /^https?:\/\//i) {
  return text(1, max).refine(
    (value) => scheme.test(value) && !/\s/.test(value) && URL.canParse(value),
    "is not a well formed URL",
  );
}

/** Discord wants a host with a top-level domain, or an IPv4 address. */
export function publicUrl(max: number, scheme?: RegExp) {
  const host = /^(?:[a-z\d](?:[a-z\d-]*[a-z\d])?\.)+[a-z][a-z\d-]+\.?$|^[\d.]+$/;
  return url(max, scheme).refine(
    (value) => !/^http/i.test(value) || !URL.canParse(value) || host.test(new URL(value).hostname),
    "is not a well formed URL",
  );
}

export const snowflake = z.string().regex(/^\d{1,20}$/, "is not a snowflake");

export function isUnique(values: unknown[]): boolean {
  return new Set(values).size === values.length;
}

export function problemsOf(result: z.ZodSafeParseResult<unknown>): string[] {
  return (result.error?.issues ?? []).map(
    (issue) => `${issue.path.join(".") || "body"}: ${issue.message}`,
  );
}
