import type { Workspace } from "../../model/config/workspace.js";
import type { Cipher } from "../encryption/cipher.js";

/** What a migration may need to know of the installation. */
export interface MigrationContext {
  cipher: Cipher;
  /** In bytes, for each workspace. */
  quota: number;
  workspaces(): Promise<Workspace[]>;
}
