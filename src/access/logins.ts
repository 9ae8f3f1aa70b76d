import { MINUTE } from "../model/duration.js";
import { UserError } from "../model/errors.js";
import { randomSecret } from "../model/ids.js";
import type { ShortLived } from "../storage/short-lived.js";

export const LINK_MINUTES = 10;

/** The token is in the fragment, which no link preview, proxy or access log ever sees. */
export async function createLoginLink(
  store: ShortLived,
  baseUrl: string,
  workspaceId: string,
): Promise<string> {
  const token = randomSecret();
  await store.put(`login ${token}`, workspaceId, LINK_MINUTES * MINUTE);
  return `${baseUrl}/#login=${token}`;
}

/** Returns the link's workspace, once. */
export async function redeemLoginLink(store: ShortLived, token: string): Promise<string> {
  const workspaceId = await store.take<string>(`login ${token}`);
  if (workspaceId) return workspaceId;
  throw new UserError(
    'This link was used already, or has expired. Get a new one with /relay dashboard, or with "relay dashboard" on the server.',
    "UNAUTHORIZED",
  );
}
