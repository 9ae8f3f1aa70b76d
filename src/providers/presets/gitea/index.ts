import { isJsonObject } from "../../../lib/json.js";
import type { IncidentReport } from "../../../model/events/incident.js";
import type { Samples } from "../../core/provider.js";
import { githubIncident } from "../../incidents/code-hosts.js";
import { CODE_HOST_FEEDS } from "../../incidents/feeds.js";
import { githubThreadLook } from "../../incidents/thread-looks.js";
import type { PayloadReader } from "../../looks/payload-reader.js";
import { preset } from "../../preset-builder/preset.js";
import { look } from "../github/look.js";
import { SAMPLES } from "../github/samples.js";
import { asGitHub, isForgejoRun } from "./as-github.js";
import { scheme } from "./scheme.js";

const SHARED_TYPES = ["push", "pull_request", "issues", "issue_comment", "release", "workflow_run"];

const HOME = "https://git.example.com/example/lighthouse";
const repository = { full_name: "example/lighthouse", html_url: HOME };
const sender = { login: "mara" };
const run = {
  id: 310,
  title: "Switch the lamp off at sunrise",
  workflow_id: "tests.yml",
  prettyref: "main",
  html_url: `${HOME}/actions/runs/310`,
  trigger_user: sender,
  repository,
};

const OWN_SAMPLES: Samples = {
  wiki: [
    "A wiki page was created, edited or deleted",
    { action: "edited", page: "Lamp", comment: "Add the light sensor", repository, sender },
  ],
  action_run_success: [
    "A run of Forgejo Actions succeeded",
    { action: "success", run: { ...run, status: "success" } },
  ],
  action_run_failure: [
    "A run of Forgejo Actions failed, or was cancelled",
    { action: "failure", run: { ...run, status: "failure" } },
  ],
};

/** Gitea and Forgejo, whose payloads are nearly GitHub's. */
export const gitea = preset({
  name: "gitea",
  title: "Gitea and Forgejo",
  scheme,
  needsPublicUrl: false,
  secretFrom: "relay",
  typePaths: ["headers.X-Gitea-Event", "headers.X-Forgejo-Event"],
  idPaths: ["headers.X-Gitea-Delivery", "headers.X-Forgejo-Delivery"],
  subjectFields: ["repository.full_name", "run.repository.full_name"],
  steps: () => [
    "In the repository, open **Settings** > **Webhooks** > **Add Webhook** > **Gitea** (or **Forgejo**).",
    "Enter the URL and the secret, pick the events, and try **Test Delivery**. For a private address, the server's `ALLOWED_HOST_LIST` must allow it.",
  ],
  // Older versions include the secret in the body, so remove it.
  refine(event) {
    if (!isJsonObject(event.payload)) return event;
    const { secret: _, ...payload } = event.payload;
    return { ...event, payload };
  },
  samples: {
    ...Object.fromEntries(Object.entries(SAMPLES).filter(([type]) => SHARED_TYPES.includes(type))),
    ...OWN_SAMPLES,
  },
  color: "#609926",
  look: (event) => look(asGitHub(event)),
  incident: (event) => (isForgejoRun(event) ? forgejoRunIncident(event) : githubIncident(event)),
  liveLook: githubThreadLook,
  feeds: CODE_HOST_FEEDS,
});

/** A rerun keeps its id and has no attempt number, so only its time shows that it is newer. */
function forgejoRunIncident(event: PayloadReader): IncidentReport | undefined {
  const report = githubIncident(asGitHub(event));
  const changedAt = event.time("job.updated", "run.updated", "run.stopped") ?? 0;
  return report && { ...report, order: changedAt + (report.order ?? 0) };
}
