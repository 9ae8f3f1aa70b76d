import type { Services } from "../app/services.js";
import { hashOfKey } from "../catalog/api-keys.js";
import { type Grant, SCOPES } from "../model/api-key.js";
import { UserError } from "../model/errors.js";
import { equalInConstantTime } from "../providers/constant-time.js";

/** Knows what each key may do. Revoking one takes effect at once, since nothing is remembered. */
export class Keyring {
  readonly #operatorHash: string;
  readonly #grants: () => Map<string, Grant>;

  constructor({ catalog, adminKey }: Services) {
    this.#operatorHash = hashOfKey(adminKey);
    this.#grants = catalog.derive(
      (workspaces) =>
        new Map(
          workspaces.flatMap(({ id: workspaceId, keys }) =>
            keys.map(({ hash, scopes, expiresAt }) => [hash, { workspaceId, scopes, expiresAt }]),
          ),
        ),
    );
  }

  grantOf(keyHash: string): Grant {
    if (equalInConstantTime(keyHash, this.#operatorHash))
      return { workspaceId: undefined, scopes: SCOPES };
    const grant = this.#grants().get(keyHash);
    if (!grant)
      throw new UserError(
        "This key is unknown or was revoked. /relay key create makes a new one.",
        "UNAUTHORIZED",
      );
    if (grant.expiresAt && Date.parse(grant.expiresAt) <= Date.now()) {
      throw new UserError(
        "This key has expired. /relay key create makes a new one.",
        "UNAUTHORIZED",
      );
    }
    return grant;
  }
}
