import { UserError } from "../lib/errors.js";
import { plural } from "../lib/text.js";
import type { Settings } from "../settings/settings.js";
import { Logins } from "../workspace/logins.js";
import { withInstallation } from "./installation.js";

export interface DashboardOptions {
  workspace: string;
  logout?: boolean;
}

export function dashboard(
  settings: Settings,
  { workspace, logout }: DashboardOptions,
): Promise<string> {
  return withInstallation(settings, async ({ storage, tenancy, address }) => {
    const logins = new Logins(storage.shortLived);
    if (logout)
      return `Ended ${plural((await logins.endAll(workspace)).length, "login")}, and every unused link.`;
    const closed = tenancy.whyClosed(workspace);
    if (closed) throw new UserError(closed);
    return logins.createLink(address.publicUrl, workspace, { isOperator: true });
  });
}
