import { z } from "zod";

export const ALGORITHMS = ["sha1", "sha256", "sha512"] as const;
export const ENCODINGS = ["hex", "base64"] as const;
export type Algorithm = (typeof ALGORITHMS)[number];
export type Encoding = (typeof ENCODINGS)[number];

export const secretSchema = z.string().trim().min(1, "A secret cannot be empty.").max(4000);

const headerSchema = z
  .string()
  .trim()
  .regex(/^[\w.-]{1,100}$/, "Give only the header's name, such as X-Signature.");

const prefixSchema = z
  .string()
  .regex(/^[ -~]{0,40}$/, "A prefix is up to 40 ASCII characters, such as sha256=.");

const hmacSchema = z.strictObject({
  type: z.literal("hmac"),
  secret: secretSchema.optional().describe("Stored as the source's secret"),
  algorithm: z.enum(ALGORITHMS).default("sha256"),
  header: headerSchema.default("X-Signature"),
  encoding: z.enum(ENCODINGS).default("hex"),
  prefix: prefixSchema.optional().describe('When unset, "<algorithm>=" may be there or not'),
});

const tokenSchema = z.strictObject({
  type: z.literal("token"),
  secret: secretSchema.optional().describe("Stored as the source's secret"),
  token: secretSchema.optional().describe("Another spelling of secret"),
  header: headerSchema.default("Authorization"),
  prefix: prefixSchema.optional().describe('When unset, "Bearer " may be there or not'),
});

export const verificationSchema = z.discriminatedUnion(
  "type",
  [hmacSchema, tokenSchema, z.strictObject({ type: z.literal("none") })],
  'Give a type: "hmac", "token" or "none".',
);

export type HmacConfig = Omit<z.output<typeof hmacSchema>, "secret">;
export type TokenConfig = Omit<z.output<typeof tokenSchema>, "secret" | "token">;

/** The stored form. It has no secret, which is kept only in the source's `secret` field. */
export type Verification = HmacConfig | TokenConfig | { type: "none" };

export const DEFAULT_VERIFICATION: HmacConfig = hmacSchema.parse({ type: "hmac" });
