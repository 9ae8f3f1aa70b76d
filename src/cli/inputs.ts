import type { Command } from "commander";
import { z } from "zod";
import { parseInput } from "../lib/errors.js";
import { workspaceIdSchema } from "../model/config/workspace.js";
import {
  baseUrlSchema,
  readEnvironment,
  readSettings,
  type Settings,
} from "../settings/settings.js";

const PORT_HINT = "--admission-port takes a whole number from 0 to 65535.";

/** Schemas by option name. An option means the same in every command that has it. */
const OPTIONS: Readonly<Record<string, z.ZodType>> = {
  workspace: workspaceIdSchema,
  url: baseUrlSchema,
  count: z.coerce.number("--count takes a number, such as 5."),
  cluster: z
    .string()
    .regex(
      /^(?=.{1,60}$)[a-z\d]+(-[a-z\d]+)*$/,
      "--cluster takes lower-case words with - between them.",
    ),
  admissionPort: z.coerce.number(PORT_HINT).int(PORT_HINT).min(0, PORT_HINT).max(65_535, PORT_HINT),
};

/** Checks a command's options, puts their parsed values in place, and reads the settings. */
export function readInputs(command: Command): Settings {
  for (const [name, schema] of Object.entries(OPTIONS)) {
    const typed: unknown = command.getOptionValue(name);
    if (typed !== undefined) command.setOptionValue(name, parseInput(schema, typed));
  }
  return readSettings(readEnvironment(process.env));
}
