import type { Workspace } from "../../../model/config/workspace.js";
import type { Declaration, ReconcileOptions } from "../../resources/reconcile.js";

/** A file's name, as errors should give it, and its text. */
export interface TextFile {
  name: string;
  text: string;
}

export interface ImportOptions {
  /** `file`: kept in force. `operator`: loaded once by the operator. `admin`: by a server's admin. */
  by: "file" | "operator" | "admin";
  /** Also removes what earlier manifests made and these no longer have. */
  prune?: boolean | undefined;
  /** The destination to post to in place of the file's own. */
  channel?: { id: string; name: string } | undefined;
}

export interface Plan extends ReconcileOptions {
  declarations: Declaration[];
}

/** What a configuration file asks for, in whichever format it was written. */
export interface Configuration {
  port?: number | undefined;
  /** Holds cftools-relay's history files; relative to the configuration file. */
  historyFolder?: string | undefined;
  /** How each rule was read, and whatever was passed over. */
  notes: string[];
  plan(workspace: Workspace, occasion: ImportOptions): Promise<Plan>;
}
