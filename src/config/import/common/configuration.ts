import type { Workspace } from "../../../model/config/workspace.js";
import type { Declaration, ReconcileOptions } from "../../resources/namespaces/reconcile.js";

/** A file's text, and the name to use for the file in error messages. */
export interface TextFile {
  name: string;
  text: string;
}

export interface ImportOptions {
  /**
   * Who imports. `file` is the watched `--config` file, `operator` is a one-off import by whoever
   * runs the relay, and `admin` is an import by a Discord server's admin.
   */
  by: "file" | "operator" | "admin";
  /** Also removes the resources that earlier manifests created and these no longer declare. */
  prune?: boolean | undefined;
  /** The name of this set of manifests, which then prunes only its own resources. */
  set?: string | undefined;
  /** A channel to post to instead of the file's webhook URL. */
  channel?: { id: string; name: string } | undefined;
}

export interface Plan extends ReconcileOptions {
  declarations: Declaration[];
}

/** What a configuration file asks for, in whichever format it was written. */
export interface Configuration {
  port?: number | undefined;
  /** The folder of cftools-relay's history files, relative to the configuration file. */
  historyFolder?: string | undefined;
  /** Lines for the import report: how each rule was interpreted, and what was ignored. */
  notes: string[];
  plan(workspace: Workspace, options: ImportOptions): Promise<Plan>;
}
