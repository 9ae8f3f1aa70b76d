import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import type { Catalog } from "../catalog/catalog.js";
import { FILE_OWNER } from "../catalog/reconcile.js";
import { messageOf, UserError } from "../model/errors.js";
import { LOCAL_WORKSPACE } from "../model/workspace.js";
import type { Journal } from "../storage/journal.js";
import type { Configuration, TextFile } from "./configuration.js";
import { describeChange, load } from "./load.js";
import { readConfiguration } from "./read-configuration.js";
import { readTextFile } from "./text-file.js";

export interface FileServices {
  catalog: Catalog;
  journal: Journal;
  log: Logger;
  print(text: string): void;
}

/** A reading is the file's text, or why there is none. */
type Reading = TextFile | string;

/** Keeps a workspace as a file describes it. The file is only ever read. */
export class FileInForce {
  /** What is wrong with the latest edit; undefined when it was taken. */
  problem: string | undefined;
  #good: Configuration;
  #handled: Reading;
  #seen: Reading;

  /** Throws when the file is broken: at start there is no last good state to keep. */
  constructor(
    readonly path: string,
    /** Left open, it is where the file was loaded before, and else `local`. */
    public workspaceId: string | undefined,
  ) {
    const file = readTextFile(path);
    this.#good = readConfiguration(file);
    this.#handled = this.#seen = file;
  }

  get port(): number | undefined {
    return this.#good.port;
  }

  async start(services: FileServices): Promise<void> {
    await this.#apply(services, this.#good);
  }

  /** Polling sees every kind of save: in place, by renaming, or by a swapped link. */
  async poll(services: FileServices): Promise<void> {
    const reading = this.#read();
    // An editor may be in the middle of writing, so an edit counts once it has been seen twice.
    const isSettled = isDeepStrictEqual(reading, this.#seen);
    this.#seen = reading;
    if (!isSettled || isDeepStrictEqual(reading, this.#handled)) return;
    try {
      if (typeof reading === "string") throw new UserError(reading);
      const edited = readConfiguration(reading);
      await this.#apply(services, edited);
      if (edited.port !== this.port) services.log.warn(`${this.path}: a new port needs a restart`);
      this.#good = edited;
      this.problem = undefined;
    } catch (error) {
      // Any other fault is not the file's, and the next poll tries again.
      if (!(error instanceof UserError)) throw error;
      this.problem = error.message;
      services.log.error(`${error.message} The last good configuration stays in force.`);
    }
    this.#handled = reading;
  }

  async #apply(services: FileServices, configuration: Configuration): Promise<void> {
    this.workspaceId ??= lastLoadedInto(services.catalog);
    const { changes, notes } = await load(services, this.workspaceId, configuration, {
      by: "file",
      folder: dirname(this.path),
    });
    const news = changes.filter(({ action }) => action !== "unchanged").map(describeChange);
    services.print(
      [`Loaded ${this.path}`, ...[...notes, ...news].map((line) => `  ${line}`)].join("\n"),
    );
  }

  #read(): Reading {
    try {
      return readTextFile(this.path);
    } catch (error) {
      return messageOf(error);
    }
  }
}

function lastLoadedInto(catalog: Catalog): string {
  const loaded = catalog
    .workspaces()
    .flatMap(({ id, sources }) =>
      sources
        .filter(
          ({ declared, legacyPath }) => declared?.owner === FILE_OWNER || legacyPath !== undefined,
        )
        .map(({ createdAt }) => ({ id, createdAt })),
    );
  return (
    loaded.sort((a, b) => a.createdAt.localeCompare(b.createdAt)).at(-1)?.id ?? LOCAL_WORKSPACE
  );
}
