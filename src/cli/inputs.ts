import type { Command } from "commander";
import { z } from "zod";
import { parseInput } from "../model/errors.js";
import { workspaceIdSchema } from "../model/workspace.js";
import {
  baseUrlSchema,
  readEnvironment,
  readSettings,
  type Settings,
} from "../settings/settings.js";

/** An option of this name means the same in every command. */
const OPTIONS: Readonly<Record<string, z.ZodType>> = {
  workspace: workspaceIdSchema,
  url: baseUrlSchema,
  count: z.coerce.number("--count takes a number, such as 5."),
};

/** Checks a command's options, puts their parsed values in place, and reads the settings. */
export function readInputs(command: Command): Settings {
  for (const [name, schema] of Object.entries(OPTIONS)) {
    const typed: unknown = command.getOptionValue(name);
    if (typed !== undefined) command.setOptionValue(name, parseInput(schema, typed));
  }
  return readSettings(readEnvironment(process.env));
}
