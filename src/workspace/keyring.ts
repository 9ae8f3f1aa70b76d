import { hashApiKey } from "../config/resources/api-keys.js";
import type { Catalog } from "../config/resources/catalog.js";
import { UserError } from "../lib/errors.js";
import { clock } from "../lib/time/clock.js";
import { type Grant, SCOPES } from "../model/config/api-key.js";
import { equalInConstantTime } from "../providers/core/constant-time.js";

/**
 * Looks up the workspace and scopes that an API key grants. The lookup always reflects the current
 * configuration, so revoking a key takes effect immediately.
 */
export class Keyring {
  readonly #operatorHash: string;
  readonly #grants: () => Map<string, Grant>;

  constructor(catalog: Catalog, adminKey: string) {
    this.#operatorHash = hashApiKey(adminKey);
    this.#grants = catalog.derive(
      (workspaces) =>
        new Map(
          workspaces.flatMap(({ id: workspaceId, keys }) =>
            keys.map(({ hash, name, scopes, expiresAt, namespace }) => [
              hash,
              { workspaceId, keyName: name, scopes, expiresAt, namespace },
            ]),
          ),
        ),
    );
  }

  /**
   * Throws if the key is unknown or expired. The operator's key has every scope in every workspace.
   */
  grantOf(keyHash: string): Grant {
    if (equalInConstantTime(keyHash, this.#operatorHash))
      return { workspaceId: undefined, scopes: SCOPES };
    const grant = this.#grants().get(keyHash);
    if (!grant)
      throw new UserError(
        "This key is unknown or was revoked. /relay key create makes a new one.",
        "UNAUTHORIZED",
      );
    if (grant.expiresAt && Date.parse(grant.expiresAt) <= clock.now()) {
      throw new UserError(
        "This key has expired. /relay key create makes a new one.",
        "UNAUTHORIZED",
      );
    }
    return grant;
  }
}
