import { execFileSync } from "node:child_process";
import { documentsIn, type Thing } from "../../support/kubernetes/index.js";

export const CHART = "deploy/helm/relay";
export const HOME = "relay-system";

export function helm(args: string[], values: object | string = {}): string {
  return execFileSync("helm", [...args, "--values", "-"], {
    input: typeof values === "string" ? values : JSON.stringify(values),
    encoding: "utf8",
    stdio: "pipe",
    env: { ...process.env, KUBECONFIG: "/dev/null" },
  });
}

/** What `helm install` would send. */
export function render(values: object | string = {}, release = "relay"): Thing[] {
  return documentsIn(helm(["template", release, CHART, "--namespace", HOME], values));
}
