import { z } from "zod";
import { LANGUAGES, type Language } from "../../languages/languages.js";
import type { Destination } from "./destination.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";
import type { Workspace } from "./workspace.js";

export const languageSchema = z
  .string()
  .trim()
  .toLowerCase()
  .pipe(z.enum(LANGUAGES, `The language is one of ${LANGUAGES.join(", ")}.`));

export const serverLanguageSchema = z.strictObject({
  name: nameSchema.default("default"),
  description: descriptionSchema.optional(),
  language: languageSchema.describe("For every destination that has no language of its own"),
});

/** A resource, so that export, undo and manifests cover the setting. */
export interface ServerLanguage extends Stored, z.output<typeof serverLanguageSchema> {}

export const serverLanguageKind: KindDefinition = {
  noun: "server language",
  idPrefix: "lng",
  limit: 1,
  schema: serverLanguageSchema,
  scope: "destinations",
  manifestKind: "RelayLanguage",
  isWorkspaceWide: true,
};

export function ownLanguageOf(destination: Destination | undefined): Language | undefined {
  return destination && "language" in destination ? destination.language : undefined;
}

/** The language of a destination's posts. Without a destination, the server's. */
export function languageOf({ languages }: Workspace, destination?: Destination): Language {
  return ownLanguageOf(destination) ?? languages[0]?.language ?? "en";
}

export function languageOfDestination(workspace: Workspace, id: string | undefined): Language {
  return languageOf(
    workspace,
    workspace.destinations.find((destination) => destination.id === id),
  );
}
