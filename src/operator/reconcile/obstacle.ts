import { messageOf, UserError } from "../../lib/errors.js";
import { KubeError } from "../kube/client.js";

export type Reason =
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

/** Why a resource is not ready. Its message names cause and remedy. */
export class Obstacle extends Error {
  constructor(
    readonly reason: Reason,
    message: string,
    /** Where the relay refused it. */
    readonly workspace?: string,
  ) {
    super(message);
  }
}

export function obstacleOf(error: unknown): Obstacle {
  if (error instanceof Obstacle) return error;
  if (error instanceof UserError)
    return new Obstacle("Invalid", error.path.length > 0 ? `spec.${error.located}` : error.message);
  return new Obstacle(
    error instanceof KubeError ? "KubernetesError" : "InternalError",
    messageOf(error),
  );
}

/** For `catch`, where there is another way to go on. */
export function unlessObstacle(error: unknown): undefined {
  if (!(error instanceof Obstacle)) throw error;
}
