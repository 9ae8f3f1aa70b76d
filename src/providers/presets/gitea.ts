import { isJsonObject } from "../../lib/json.js";
import { githubIncident } from "../incidents/code-hosts.js";
import { CODE_HOST_FEEDS } from "../incidents/feeds.js";
import { githubThreadLook } from "../incidents/thread-looks.js";
import { PayloadReader } from "../looks/payload-reader.js";
import { preset } from "../preset-builder/preset.js";
import { hmacScheme } from "../schemes/hmac.js";
import { either, headerOf } from "../schemes/scheme.js";
import { look } from "./github/look.js";
import { SAMPLES } from "./github/samples.js";

const SHARED_TYPES = ["push", "pull_request", "issues", "issue_comment", "release", "workflow_run"];

/** Maps Gitea's event type for each review outcome to GitHub's review state. */
const REVIEWS = new Map([
  ["pull_request_approved", "approved"],
  ["pull_request_rejected", "changes_requested"],
  ["pull_request_comment", "commented"],
]);
const ACTIONS = new Map([
  ["synchronized", "synchronize"],
  ["label_updated", "relabeled"],
  ["label_cleared", "unlabeled"],
]);

/** Gitea and Forgejo, whose payloads are nearly GitHub's. */
export const gitea = preset({
  name: "gitea",
  title: "Gitea and Forgejo",
  scheme: {
    ...either(
      hmacScheme({ header: "X-Gitea-Signature", encoding: "hex" }),
      hmacScheme({ header: "X-Forgejo-Signature", encoding: "hex" }),
      (request) => headerOf(request, "X-Forgejo-Signature") !== undefined,
    ),
    description: "HMAC-SHA256 of the body, in X-Gitea-Signature or X-Forgejo-Signature: <hex>",
  },
  needsPublicUrl: false,
  secretFrom: "relay",
  typePaths: ["headers.X-Gitea-Event", "headers.X-Forgejo-Event"],
  idPaths: ["headers.X-Gitea-Delivery", "headers.X-Forgejo-Delivery"],
  subjectFields: ["repository.full_name"],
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
  samples: Object.fromEntries(
    Object.entries(SAMPLES).filter(([type]) => SHARED_TYPES.includes(type)),
  ),
  color: "#609926",
  look: (event) => look(asGitHub(event)),
  incident: githubIncident,
  liveLook: githubThreadLook,
  feeds: CODE_HOST_FEEDS,
});

function asGitHub(event: PayloadReader): PayloadReader {
  const { type, payload } = event;
  if (!isJsonObject(payload)) return event;
  const action = event.text("action");
  if (action === "reviewed") {
    const state =
      REVIEWS.get(type) ??
      REVIEWS.get(event.text("review.type").replace("_review", "")) ??
      "commented";
    const review = {
      state,
      body: event.text("review.content"),
      html_url: event.text("pull_request.html_url"),
    };
    return new PayloadReader("pull_request_review", { ...payload, action: "submitted", review });
  }
  // In a fork event, Gitea swaps `forkee` and `repository` compared with GitHub.
  const { forkee = null, repository = null } = payload;
  if (type === "fork")
    return new PayloadReader(type, { ...payload, forkee: repository, repository: forkee });
  return new PayloadReader(event.text("comment.id") ? "issue_comment" : type, {
    ...payload,
    action: ACTIONS.get(action) ?? action,
  });
}
