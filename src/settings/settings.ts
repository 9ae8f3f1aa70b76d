import { existsSync, readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import bytes from "bytes";
import proxyAddress from "proxy-addr";
import { z } from "zod";
import { rangeSchema } from "../lib/address-ranges.js";
import { DAY, durationMs, durationSchema } from "../lib/duration.js";
import { parseInput, UserError } from "../lib/errors.js";
import { decodeText } from "../lib/text.js";
import { snowflakeSchema } from "../model/config/resource.js";
import { isGuild } from "../model/config/workspace.js";

const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
const PORT_HINT = "Use a whole number from 0 to 65535.";

const CLIENT_ID_NEEDED = {
  path: ["DISCORD_CLIENT_SECRET"],
  error: "Without DISCORD_TOKEN it needs DISCORD_CLIENT_ID too.",
};

const list = z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean));

export const baseUrlSchema = z
  .url({ protocol: /^https?$/, error: "Write a full address, such as https://relay.example.com." })
  .refine((url) => !/[?#@]/.test(url), "Leave out any query, fragment or password.")
  .transform((url) => url.replace(/\/+$/, ""));

const key = z.string().min(16, "Use 16 characters or more, or leave it out to have one generated.");

const size = z
  .string()
  .regex(/^\d+(\.\d+)? *(b|kb|mb|gb|tb)?$/i, "Write a size such as 500kb, 5mb or 2gb.")
  .transform((text) => bytes.parse(text) ?? 0)
  .pipe(z.number().min(1, "Allow at least one byte."));

const trustProxy = z
  .string()
  .transform((text): boolean | number | string => {
    if (/^(true|on|yes)$/i.test(text)) return true;
    if (/^(false|off|no)$/i.test(text)) return false;
    return /^\d+$/.test(text) ? Number(text) : text;
  })
  .refine(expressAccepts, "Use true, a number of proxies, loopback, or a list of addresses.");

/** The environment variables. Each description becomes the manual's text for that setting. */
export const environmentSchema = z.object({
  DISCORD_TOKEN: z
    .string()
    .transform((token) => token.replace(/^Bot\s+/i, ""))
    .pipe(z.string().regex(/^[!-~]+$/, "It holds a space or a special character. Copy it again."))
    .optional()
    .describe("The bot's token. Without it, everything but the bot runs."),
  DISCORD_CLIENT_SECRET: z
    .string()
    .optional()
    .describe("Turns on pairing of SSH machines by OAuth2."),
  DISCORD_CLIENT_ID: snowflakeSchema
    .optional()
    .describe("Goes with the client secret when there is no token."),
  DISCORD_GATEWAY: z
    .stringbool("Use on or off.")
    .prefault("on")
    .describe("`off` for an application whose commands come to `POST /interactions`."),
  DISCORD_PUBLIC_KEY: z
    .string()
    .regex(/^[\da-f]{64}$/i, "Copy the 64 hex digits from the application's General Information.")
    .optional()
    .describe("Verifies `POST /interactions`; looked up with the token when unset."),
  DISCORD_API_URL: baseUrlSchema
    .prefault("https://discord.com/api")
    .describe("For a REST proxy. Every call to Discord uses it."),
  ALLOWED_GUILDS: list
    .pipe(z.array(snowflakeSchema))
    .optional()
    .describe("Ids of the Discord servers that may use this installation; any when unset."),
  HOST: z.string().optional().describe("The address to listen on; all interfaces when unset."),
  PORT: z
    .string()
    .regex(/^\d+$/, PORT_HINT)
    .transform(Number)
    .pipe(z.number().max(65535, PORT_HINT))
    .optional()
    .describe("The port to listen on; 8080 when unset."),
  PUBLIC_URL: baseUrlSchema
    .optional()
    .describe("Where senders reach the relay; from host and port when unset."),
  TRUST_PROXY: trustProxy
    .prefault("off")
    .describe("Express's `trust proxy`, behind a reverse proxy."),
  DATA_DIR: z.string().prefault("./data").describe("Holds the database and the generated keys."),
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, "Write it like postgres://user:password@host/database.")
    .refine(
      (url) => !/[?&]options=/.test(url),
      "Leave out options=, which Relay does not pass on. Set those on the role.",
    )
    .optional()
    .describe("PostgreSQL in place of SQLite, for several replicas."),
  RELAY_ADMIN_KEY: key
    .optional()
    .describe("The operator's API key; generated into `admin.key` when unset."),
  RELAY_ENCRYPTION_KEY: key
    .optional()
    .describe(
      "Encrypts stored secrets; generated into `encryption.key` when unset. Required with `DATABASE_URL`.",
    ),
  RELAY_NEW_ENCRYPTION_KEY: z
    .string()
    .min(16, "Use 16 characters or more.")
    .optional()
    .describe("The key that `relay rekey` changes to."),
  ALLOW_PRIVATE_DESTINATIONS: list
    .pipe(z.array(rangeSchema))
    .prefault("")
    .describe("Address ranges that destinations may reach although they are not public."),
  RETENTION: durationSchema
    .transform((text) => durationMs(text))
    .prefault("7d")
    .describe("How long events are kept. An event with a pending delivery is never dropped."),
  WORKSPACE_QUOTA: size
    .prefault("5gb")
    .describe(
      "How much one workspace's events may take. The oldest events with no pending delivery are removed first.",
    ),
  RECONCILE_INTERVAL: durationSchema
    .transform((text) => durationMs(text))
    .pipe(z.number().max(20 * DAY, "Use 20d or less."))
    .prefault("5m")
    .describe(
      "How often `--config` and `relay operator` apply everything again, which undoes drift.",
    ),
  SECRETS_DIR: z
    .string()
    .prefault("/run/secrets")
    .describe("Holds manifests' secrets as `<name>/<key>`."),
  RELAY_API_KEY: z
    .string()
    .optional()
    .describe(
      "The key that `relay apply` and `relay export --url` send, else the admin's; and the bootstrap key of `relay operator`.",
    ),
  RELAY_TUNNEL_TOKEN: z
    .string()
    .optional()
    .describe("The token that `relay tunnel` connects with."),
  KUBECONFIG: z
    .string()
    .optional()
    .describe("How `relay operator` reaches its cluster; else as its pod, or by `~/.kube/config`."),
  MAX_BODY: size.prefault("5mb").describe("The largest request body, also after decompression."),
  LOG_LEVEL: z
    .string()
    .toLowerCase()
    .pipe(z.enum([...LOG_LEVELS, "trace", "fatal"], `Use one of: ${LOG_LEVELS.join(", ")}.`))
    .prefault("info")
    .describe(`One of ${LOG_LEVELS.join(", ")}.`),
});

export type Settings = z.output<typeof environmentSchema>;
export type Environment = Readonly<Record<string, string | undefined>>;

/**
 * Merges a `.env` file with the process's variables, which win. An empty value counts as not set.
 */
export function readEnvironment(variables: Environment, envFile = ".env"): Environment {
  const fromFile = existsSync(envFile) ? parseEnvFile(envFile) : [];
  return Object.fromEntries(
    [...fromFile, ...Object.entries(variables)]
      .map(([name, value]) => [name, value?.trim()])
      .filter(([, value]) => value),
  );
}

export function readSettings(environment: Environment): Settings {
  try {
    return parseInput(environmentSchema.refine(knowsClientId, CLIENT_ID_NEEDED), environment);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(`The setting ${String(error.path[0])} is not valid. ${error.message}`);
  }
}

export function allowsWorkspace({ ALLOWED_GUILDS }: Settings, id: string): boolean {
  return !ALLOWED_GUILDS || !isGuild(id) || ALLOWED_GUILDS.includes(id);
}

function knowsClientId({
  DISCORD_CLIENT_SECRET,
  DISCORD_CLIENT_ID,
  DISCORD_TOKEN,
}: Settings): boolean {
  return !DISCORD_CLIENT_SECRET || (DISCORD_CLIENT_ID ?? DISCORD_TOKEN) !== undefined;
}

function parseEnvFile(file: string): [string, string | undefined][] {
  // Parse line by line: Node's parser joins a stray line to the next variable's name, and keeps a
  // lone CR in the value.
  const lines = decodeText(readFileSync(file)).split(/\r\n?|\n/);
  return lines.flatMap((line, index) => {
    if (/^\s*(#|$)/.test(line)) return [];
    if (!/^\s*(export\s+)?[\w.-]+\s*=/.test(line)) {
      throw new UserError(`${file}, line ${index + 1}: write NAME=value, or start it with #.`);
    }
    const entries = Object.entries(parseEnv(line.trim().replace(/\s*=\s*/, "=")));
    return entries.map(([name, value]): [string, string] => [name.toUpperCase(), String(value)]);
  });
}

/** Whether Express would accept this `trust proxy` value. Checked without loading Express. */
function expressAccepts(value: unknown): boolean {
  try {
    if (typeof value === "string") proxyAddress.compile(value.split(",").map((it) => it.trim()));
    return true;
  } catch {
    return false;
  }
}
