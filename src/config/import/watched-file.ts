import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { messageOf, UserError } from "../../lib/errors.js";
import { LOCAL_WORKSPACE } from "../../model/config/workspace.js";
import type { Journal } from "../../storage/journal.js";
import type { Catalog } from "../resources/catalog.js";
import { MANAGED_BY_FILE, type ResourceChange } from "../resources/namespaces/reconcile.js";
import type { Configuration, TextFile } from "./common/configuration.js";
import { CONFIG_FILE_LIMITS } from "./common/reading-limits.js";
import { readTextFiles } from "./common/text-file.js";
import { FILE_JOBS, type ParsedFiles, totalLengthOf } from "./file-jobs.js";
import { runFileJob } from "./file-runner.js";
import { describeLoad, loadConfigFile } from "./load.js";
import type { SecretStore } from "./manifests/secrets.js";
import { configurationOf } from "./read-configuration.js";

export interface FileServices {
  catalog: Catalog;
  journal: Journal;
  log: Logger;
  metrics: { reconciled(changes: readonly ResourceChange[]): void; reconcileFailed(): void };
  print(text: string): void;
}

/** The files' contents, or the error message if they could not be read. */
type ReadResult = TextFile[] | string;

/** Keeps a workspace in sync with the `--config` file or folder. The files are never written. */
export class WatchedFile {
  /** Why the latest edit was rejected. Undefined if it was applied. */
  lastError: string | undefined;
  readonly #secrets: SecretStore;
  /** Runs polls and drift checks one at a time, all under the same key. */
  readonly #mutex = new KeyedMutex();
  /** The last contents that parsed, cached so that undoing drift does not parse them again. */
  #parsed: { files: TextFile[]; result: ParsedFiles };
  #lastGood: Configuration | undefined;
  #lastHandled: ReadResult;
  #lastSeen: ReadResult;

  /**
   * Throws if the file is broken, because at startup there is no last good state to fall back on.
   */
  constructor(
    readonly path: string,
    /**
     * If undefined, defaults to the workspace that a file was last loaded into, or else `local`.
     */
    public workspaceId: string | undefined,
    secrets: SecretStore,
  ) {
    const files = readTextFiles(path);
    this.#secrets = secrets;
    this.#parsed = { files, result: FILE_JOBS.parse(files, CONFIG_FILE_LIMITS) };
    this.#lastHandled = this.#lastSeen = files;
  }

  /** The port that the file asks for. Available after `start`. */
  get port(): number | undefined {
    return this.#lastGood?.port;
  }

  async start(services: FileServices): Promise<void> {
    this.#lastGood = await this.#configurationOf(this.#parsed.files);
    await this.#apply(services, this.#lastGood, "edit");
  }

  /**
   * Applies any new edit. Polling detects every kind of save: in place, by rename or by symlink
   * swap.
   */
  poll(services: FileServices): Promise<void> {
    return this.#mutex.run("", async () => {
      const contents = this.#read();
      // An editor may be in the middle of writing, so wait until two polls read the same contents.
      const isStable = isDeepStrictEqual(contents, this.#lastSeen);
      this.#lastSeen = contents;
      if (isStable && !isDeepStrictEqual(contents, this.#lastHandled))
        await this.#tryApply(services, contents, "edit");
    });
  }

  /** Reverts changes made from chat or the API, and picks up changes to referenced secrets. */
  undoDrift(services: FileServices): Promise<void> {
    return this.#mutex.run("", async () => {
      await this.#tryApply(services, this.#lastHandled, "drift");
      if (this.lastError && this.#lastGood) await this.#apply(services, this.#lastGood, "drift");
    });
  }

  async #tryApply(
    services: FileServices,
    contents: ReadResult,
    cause: "edit" | "drift",
  ): Promise<void> {
    try {
      if (typeof contents === "string") throw new UserError(contents);
      const edited = await this.#configurationOf(contents);
      await this.#apply(services, edited, cause);
      if (edited.port !== this.port) services.log.warn(`${this.path}: a new port needs a restart`);
      this.#lastGood = edited;
      this.lastError = undefined;
    } catch (error) {
      services.metrics.reconcileFailed();
      // Only a `UserError` is the file's fault. After any other error, the next poll tries again.
      if (!(error instanceof UserError)) throw error;
      this.lastError = error.message;
      services.log.error(`${error.message} The last good configuration stays in force.`);
    }
    this.#lastHandled = contents;
  }

  async #configurationOf(files: TextFile[]): Promise<Configuration> {
    const tenant = this.workspaceId ?? LOCAL_WORKSPACE;
    if (files !== this.#parsed.files) {
      const result = await runFileJob(totalLengthOf(files), ({ parse }) =>
        parse(tenant, files, CONFIG_FILE_LIMITS),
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
    // With a folder, cftools-relay's history is imported too, which only an edit can call for.
    const folder = cause === "edit" ? dirname(this.path) : undefined;
    const loaded = await loadConfigFile(services, this.workspaceId, configuration, {
      by: "file",
      folder,
    });
    const changes = loaded.changes.filter(({ action }) => action !== "unchanged");
    services.metrics.reconciled(changes);
    // "kept" means that a resource left the file but is still in use, which was already reported.
    if (cause === "drift" && changes.every(({ action }) => action === "kept")) return;
    const lines = describeLoad({ changes, notes: cause === "edit" ? loaded.notes : [] });
    services.print(
      [
        `${cause === "edit" ? "Loaded" : "Put back"} ${this.path}`,
        ...lines.map((line) => `  ${line}`),
      ].join("\n"),
    );
  }

  #read(): ReadResult {
    try {
      return readTextFiles(this.path);
    } catch (error) {
      return messageOf(error);
    }
  }
}

/** The workspace that a file was last loaded into. Only imported sources have a `legacyPath`. */
function lastLoadedInto(catalog: Catalog): string {
  const loaded = catalog
    .workspaces()
    .flatMap(({ id, sources }) =>
      sources
        .filter(
          ({ declared, legacyPath }) =>
            declared?.owner === MANAGED_BY_FILE || legacyPath !== undefined,
        )
        .map(({ createdAt }) => ({ id, createdAt })),
    );
  return (
    loaded.sort((a, b) => a.createdAt.localeCompare(b.createdAt)).at(-1)?.id ?? LOCAL_WORKSPACE
  );
}
