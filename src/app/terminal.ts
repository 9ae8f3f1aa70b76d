import { fstatSync } from "node:fs";
import { type Logger, pino } from "pino";

export interface Terminal {
  log: Logger;
  /** For words meant for a person, such as the invite link. They show at any log level. */
  print(text: string): void;
  color: boolean;
}

/** Logs are JSON lines for a machine, and coloured lines when a person is watching. */
export async function openTerminal(level: string, output: NodeJS.WriteStream): Promise<Terminal> {
  const color = output.isTTY && output.hasColors();
  const format = output.isTTY ? await readableLines(color) : (line: string): string => line;

  // One write per turn of the event loop, not one per line: a burst logs thousands.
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

/** What service managers and containers tell a program about itself. */
const SUPERVISED = [
  "JOURNAL_STREAM",
  "INVOCATION_ID",
  "KUBERNETES_SERVICE_HOST",
  "container",
  "SUPERVISOR_ENABLED",
  "pm_id",
];

/** Whether what is printed goes into a log, and so must hold no secret. A pipe may be a person's. */
export function isOutputKept(): boolean {
  if (process.stdout.isTTY) return false;
  return process.pid === 1 || SUPERVISED.some((name) => process.env[name]) || fstatSync(1).isFile();
}

async function readableLines(colorize: boolean): Promise<(line: string) => string> {
  const { prettyFactory } = await import("pino-pretty");
  return prettyFactory({ colorize, singleLine: true, translateTime: "SYS:HH:MM:ss" });
}
