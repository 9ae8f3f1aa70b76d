import { fstatSync } from "node:fs";
import { type Logger, pino } from "pino";

export interface Terminal {
  log: Logger;
  /** Prints text meant for a person, such as the invite link, at any log level. */
  print(text: string): void;
  color: boolean;
}

/** Logs are JSON lines for a machine, and coloured lines when a person is watching. */
export async function openTerminal(level: string, output: NodeJS.WriteStream): Promise<Terminal> {
  const color = output.isTTY && output.hasColors();
  const format = output.isTTY ? await readableLines(color) : (line: string): string => line;

  // Write once per tick of the event loop, not once per line: a burst logs thousands of lines.
  let unwritten = "";
  const flush = (): void => {
    if (unwritten) output.write(unwritten);
    unwritten = "";
  };
  const write = (text: string): void => {
    if (!unwritten) setImmediate(flush);
    unwritten += text;
  };
  process.once("exit", flush);
  // A closed pipe or a full log disk is no reason to stop relaying.
  output.on("error", () => {});

  const log = pino(
    { level, base: undefined, formatters: { level: (label) => ({ level: label }) } },
    { write: (line) => write(format(line)) },
  );
  return { log, print: (text) => write(`${text}\n`), color };
}

/** Environment variables that show that a service manager or a container runs this process. */
const SUPERVISOR_VARIABLES = [
  "JOURNAL_STREAM",
  "INVOCATION_ID",
  "KUBERNETES_SERVICE_HOST",
  "container",
  "SUPERVISOR_ENABLED",
  "pm_id",
];

/**
 * Whether stdout is stored in a log, and so must contain no secret. A pipe alone does not count,
 * because a person may be reading it.
 */
export function isOutputKept(): boolean {
  if (process.stdout.isTTY) return false;
  return (
    process.pid === 1 ||
    SUPERVISOR_VARIABLES.some((name) => process.env[name]) ||
    fstatSync(1).isFile()
  );
}

async function readableLines(colorize: boolean): Promise<(line: string) => string> {
  const { prettyFactory } = await import("pino-pretty");
  return prettyFactory({ colorize, singleLine: true, translateTime: "SYS:HH:MM:ss" });
}
