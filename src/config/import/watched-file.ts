import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { messageOf, UserError } from "../../lib/errors.js";
import { LOCAL_WORKSPACE } from "../../model/config/workspace.js";
import type { Journal } from "../../storage/journal.js";
import type { Catalog } from "../resources/catalog.js";
import { FILE_OWNER, type ResourceChange } from "../resources/reconcile.js";
import type { Configuration, TextFile } from "./common/configuration.js";
import { OWN_FILE_LIMITS } from "./common/reading-limits.js";
import { readTextFiles } from "./common/text-file.js";
import { FILE_JOBS, lengthOf, type Parsed } from "./file-jobs.js";
import { runFileJob } from "./file-runner.js";
import { loadOperatorFile, reportOf } from "./load.js";
import type { SecretStore } from "./manifests/secrets.js";
import { configurationOf } from "./read-configuration.js";

export interface FileServices {
  catalog: Catalog;
  journal: Journal;
  log: Logger;
  metrics: { reconciled(changes: readonly ResourceChange[]): void; reconcileFailed(): void };
  print(text: string): void;
}

/** A reading is the files' texts, or why there are none. */
type Reading = TextFile[] | string;

/** Keeps a workspace as a file, or a folder of them, describes it. They are only ever read. */
export class WatchedFile {
  /** What is wrong with the latest edit; undefined when it was taken. */
  problem: string | undefined;
  readonly #secrets: SecretStore;
  readonly #turns = new KeyedMutex();
  /** The last reading that could be parsed, so that undoing drift does not parse it again. */
  #parsed: { files: TextFile[]; result: Parsed };
  #good: Configuration | undefined;
  #handled: Reading;
  #seen: Reading;

  /** Throws when the file is broken: at start there is no last good state to keep. */
  constructor(
    readonly path: string,
    /** Left open, it is where the file was loaded before, and else `local`. */
    public workspaceId: string | undefined,
    secrets: SecretStore,
  ) {
    const files = readTextFiles(path);
    this.#secrets = secrets;
    this.#parsed = { files, result: FILE_JOBS.parse(files, OWN_FILE_LIMITS) };
    this.#handled = this.#seen = files;
  }

  /** Known once it has started. */
  get port(): number | undefined {
    return this.#good?.port;
  }

  async start(services: FileServices): Promise<void> {
    this.#good = await this.#configurationOf(this.#parsed.files);
    await this.#apply(services, this.#good, "edit");
  }

  /** Polling sees every kind of save: in place, by renaming, or by a swapped link. */
  poll(services: FileServices): Promise<void> {
    return this.#turns.run("", async () => {
      const reading = this.#read();
      // An editor may be in the middle of writing, so an edit counts once it has been seen twice.
      const isSettled = isDeepStrictEqual(reading, this.#seen);
      this.#seen = reading;
      if (isSettled && !isDeepStrictEqual(reading, this.#handled))
        await this.#take(services, reading, "edit");
    });
  }

  /** Undoes changes from chat or the API, and picks up secrets that were changed beside the file. */
  undoDrift(services: FileServices): Promise<void> {
    return this.#turns.run("", async () => {
      await this.#take(services, this.#handled, "drift");
      if (this.problem && this.#good) await this.#apply(services, this.#good, "drift");
    });
  }

  async #take(services: FileServices, reading: Reading, cause: "edit" | "drift"): Promise<void> {
    try {
      if (typeof reading === "string") throw new UserError(reading);
      const edited = await this.#configurationOf(reading);
      await this.#apply(services, edited, cause);
      if (edited.port !== this.port) services.log.warn(`${this.path}: a new port needs a restart`);
      this.#good = edited;
      this.problem = undefined;
    } catch (error) {
      services.metrics.reconcileFailed();
      // Any other fault is not the file's, and the next poll tries again.
      if (!(error instanceof UserError)) throw error;
      this.problem = error.message;
      services.log.error(`${error.message} The last good configuration stays in force.`);
    }
    this.#handled = reading;
  }

  async #configurationOf(files: TextFile[]): Promise<Configuration> {
    const tenant = this.workspaceId ?? LOCAL_WORKSPACE;
    if (files !== this.#parsed.files) {
      const result = await runFileJob(lengthOf(files), ({ parse }) =>
        parse(tenant, files, OWN_FILE_LIMITS),
      );
      this.#parsed = { files, result };
    }
    return configurationOf(tenant, this.#parsed.result, this.#secrets);
  }

  async #apply(
    services: FileServices,
    configuration: Configuration,
    cause: "edit" | "drift",
  ): Promise<void> {
    this.workspaceId ??= lastLoadedInto(services.catalog);
    const folder = cause === "edit" ? dirname(this.path) : undefined;
    const loaded = await loadOperatorFile(services, this.workspaceId, configuration, {
      by: "file",
      folder,
    });
    const changes = loaded.changes.filter(({ action }) => action !== "unchanged");
    services.metrics.reconciled(changes);
    if (cause === "drift" && changes.every(({ action }) => action === "kept")) return;
    const lines = reportOf({ changes, notes: cause === "edit" ? loaded.notes : [] });
    services.print(
      [
        `${cause === "edit" ? "Loaded" : "Put back"} ${this.path}`,
        ...lines.map((line) => `  ${line}`),
      ].join("\n"),
    );
  }

  #read(): Reading {
    try {
      return readTextFiles(this.path);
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
