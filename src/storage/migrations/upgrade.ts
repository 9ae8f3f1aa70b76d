import type { Workspace } from "../../model/config/workspace.js";
import type { Cipher } from "../encryption/cipher.js";

/** What a migration may need to know of the installation. */
export interface MigrationContext {
  cipher: Cipher;
  /** Each workspace's storage quota, in bytes. */
  quota: number;
  workspaces(): Promise<Workspace[]>;
}
