// Translates the events of Gitea and Forgejo into GitHub's, whose look and incidents they share.
import { isJsonObject, type JsonObject } from "../../../lib/json.js";
import { PayloadReader } from "../../looks/payload-reader.js";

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
const FINAL_STATUSES = ["success", "failure", "cancelled", "skipped"];

export function asGitHub(event: PayloadReader): PayloadReader {
  const { type } = event;
  if (isForgejoRun(event)) return forgejoRun(event);
  const payload: JsonObject = {
    ...(isJsonObject(event.payload) && event.payload),
    repository: repositoryOf(event),
  };
  const action = event.text("action");
  if (action === "reviewed")
    return new PayloadReader("pull_request_review", {
      ...payload,
      action: "submitted",
      review: reviewOf(event),
    });
  if (type === "wiki") return new PayloadReader("gollum", { ...payload, pages: [pageOf(event)] });
  // In a fork event, Gitea swaps `forkee` and `repository` compared with GitHub.
  const { forkee = null, repository = null } = payload;
  if (type === "fork")
    return new PayloadReader(type, { ...payload, forkee: repository, repository: forkee });
  return new PayloadReader(event.text("comment.id") ? "issue_comment" : type, {
    ...payload,
    action: ACTIONS.get(action) ?? action,
  });
}

/** A package may belong to no repository, and is then told as its owner's. */
function repositoryOf(event: PayloadReader): JsonObject {
  const repository = event.at("repository").payload;
  const name = event.text(
    "repository.full_name",
    "organization.login",
    "organization.username",
    "package.owner.login",
  );
  return { ...(isJsonObject(repository) && repository), full_name: name || "Gitea" };
}

function reviewOf(event: PayloadReader): JsonObject {
  return {
    state:
      REVIEWS.get(event.type) ??
      REVIEWS.get(event.text("review.type").replace("_review", "")) ??
      "commented",
    body: event.text("review.content"),
    html_url: event.text("pull_request.html_url"),
  };
}

function pageOf(event: PayloadReader): JsonObject {
  const [title, action] = [event.text("page"), event.text("action")];
  const home = event.text("repository.html_url");
  // Newer versions send the page's name as it is in the URL, so percent signs must stay.
  const path = title.replace(/[?#]/g, encodeURIComponent);
  return {
    title,
    action,
    summary: event.text("comment"),
    html_url: home && action !== "deleted" ? `${home}/wiki/${path}` : "",
  };
}

/** Forgejo's Actions events have their repository and user inside `run`. Gitea's are like GitHub's. */
export function isForgejoRun(event: PayloadReader): boolean {
  return isJsonObject(event.at("run").payload);
}

function forgejoRun(event: PayloadReader): PayloadReader {
  const run = event.at("run");
  const isJob = isJsonObject(event.at("job").payload);
  const type = isJob ? "workflow_job" : "workflow_run";
  const subject = isJob ? event.at("job") : run;
  // The status comes first, because the action of a cancelled or skipped run is `failure` too.
  const status = subject.text("status") || event.text("action").replace("recover", "success");
  return new PayloadReader(type, {
    repository: repositoryOf(run),
    sender: run.at("trigger_user").payload,
    [type]: {
      id: subject.text("id"),
      name: subject.text("name", "workflow_id", "title"),
      display_title: run.text("title"),
      head_branch: run.text("prettyref"),
      html_url: subject.text("html_url") || run.text("html_url"),
      ...(FINAL_STATUSES.includes(status)
        ? { status: "completed", conclusion: status }
        : { status }),
      created_at: subject.text("created"),
      started_at: subject.text("started"),
      completed_at: subject.text("stopped"),
      updated_at: subject.text("updated"),
    },
  });
}
