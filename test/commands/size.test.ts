import { expect, test } from "vitest";
import { RELAY_COMMAND } from "../../commands/index.js";
import { commandDefinition } from "../../src/discord/interactions/definition.js";
import { sizeOf } from "../support/discord/command-rules.js";

test("/relay leaves 200 of Discord's 8,000 characters free", () => {
  expect(sizeOf(commandDefinition(RELAY_COMMAND))).toBeLessThanOrEqual(7800);
});
