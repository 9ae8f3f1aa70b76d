import { NAMESPACE, oldestFirst } from "../kube/objects.js";
import type { CustomResource } from "./cluster-cache.js";
import { configOf, selectsNamespace } from "./config.js";
import { configuredKey } from "./credentials.js";
import { declareAll, failedOutcome, recordOutcome } from "./declare.js";
import { reconcileIngresses } from "./ingress.js";
import { NamespaceView } from "./namespace-view.js";
import type { ReconcilePass } from "./pass.js";
import { ReconcileError, toReconcileError } from "./reconcile-error.js";
import { isInactive, withdrawAll } from "./withdraw.js";

/**
 * Reconciles every Ingress and custom resource in a namespace. Resources are declared before any
 * are withdrawn, so a route that is repointed away from a deleted resource never leaves the relay.
 */
export async function reconcileNamespace(pass: ReconcilePass): Promise<void> {
  const { view, cache } = pass;
  const labels = view.cluster.informer(NAMESPACE)?.get("", view.namespace)?.labels ?? {};
  const shouldWithdraw = (each: CustomResource): boolean =>
    !!each.deletionTimestamp || isInactive(each);
  const toDeclare = view.resources.filter((each) => !shouldWithdraw(each)).sort(oldestFirst);
  cache.agents.keepOnly(new Set(toDeclare.map(({ uid }) => uid)));

  if (selectsNamespace(view.config, labels)) {
    await reconcileIngresses(pass);
    await declareAll(pass, toDeclare);
  } else {
    const message =
      "The RelayConfig's namespaceSelector leaves this namespace out. Label it to match.";
    await pass.forEach(toDeclare, (resource) =>
      recordOutcome(
        pass,
        resource,
        failedOutcome(resource, new ReconcileError("NotSelected", message)),
        undefined,
      ),
    );
  }
  await withdrawAll(pass, view.resources.filter(shouldWithdraw));
}

/** Writes each RelayConfig's status. The controller reads and applies the settings themselves. */
export async function reconcileConfigs(pass: ReconcilePass): Promise<void> {
  const { cluster, config, resources } = pass.view;
  const [active] = pass.view.all("configs");
  const operatorView = new NamespaceView(cluster, config.namespace, config, []);
  await pass.forEach(resources, async (resource) => {
    if (resource.deletionTimestamp) return pass.setFinalizer(resource, false);
    const startedAt = performance.now();
    const { unsupportedFields, problem: specProblem } = configOf(config, resource);
    const problem =
      resource.uid === active?.uid
        ? (specProblem ??
          (await configuredKey(operatorView).then(() => undefined, operatorSecretError)))
        : new ReconcileError(
            "Conflict",
            `Only the oldest ${resource.type.kind} is used, which is "${active?.name}". Delete all but one.`,
          );
    await recordOutcome(
      pass,
      resource,
      { isSynced: !problem, problem, unsupportedFields },
      startedAt,
    );
  });

  function operatorSecretError(error: unknown): ReconcileError {
    const { reason, message } = toReconcileError(error);
    const fallbackNote = config.bootstrapKey ? " Until then RELAY_API_KEY is used." : "";
    return new ReconcileError(
      reason,
      message.replace("this namespace", `the namespace ${config.namespace}`) + fallbackNote,
    );
  }
}
