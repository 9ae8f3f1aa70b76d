import { messageOf, UserError } from "../../lib/errors.js";
import { KubeError } from "../kube/client.js";

/** The `reason` of a condition that is False. These values are published. */
export type NotReadyReason =
  | "Invalid"
  | "Unsupported"
  | "Conflict"
  | "InUse"
  | "LimitReached"
  | "WaitingForReference"
  | "SecretNotFound"
  | "ConfigMapNotFound"
  | "DeploymentNotFound"
  | "ServiceNotFound"
  | "NoAPIKey"
  | "APIKeyRefused"
  | "NotSelected"
  | "PartNotReady"
  | "RelayUnreachable"
  | "KubernetesError"
  | "InternalError";

/**
 * Why a resource is not ready. The message goes into its conditions, and names cause and remedy.
 */
export class ReconcileError extends Error {
  constructor(
    readonly reason: NotReadyReason,
    message: string,
  ) {
    super(message);
  }
}

export function toReconcileError(error: unknown): ReconcileError {
  if (error instanceof ReconcileError) return error;
  if (error instanceof UserError)
    return new ReconcileError(
      "Invalid",
      error.path.length > 0 ? `spec.${error.located}` : error.message,
    );
  return new ReconcileError(
    error instanceof KubeError ? "KubernetesError" : "InternalError",
    messageOf(error),
  );
}

/** A `catch` handler for callers with a fallback. Rethrows any other kind of error. */
export function ignoreReconcileError(error: unknown): undefined {
  if (!(error instanceof ReconcileError)) throw error;
}
