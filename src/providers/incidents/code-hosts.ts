// Pull requests, issues, CI runs and releases. Gitea sends GitHub's format.
import type { IncidentReport, IncidentState } from "../../model/events/incident.js";
import { GREEN, GREY, inWords, PURPLE } from "../looks/partial-look.js";
import type { PayloadReader } from "../looks/payload-reader.js";
import { ended, failed, ongoing } from "./states.js";

const GITHUB_RUNS = ["workflow_run", "workflow_job", "check_run", "check_suite"];
/** After these, no further event comes under the id, though its `state` may be open. */
const REMOVING_ACTIONS = ["deleted", "transferred"];
const ENDING_ACTIONS = ["closed", "close", "merge", ...REMOVING_ACTIONS];
const STAGES_PER_ATTEMPT = 3;
export const GITHUB_FAILURES = ["failure", "timed_out", "startup_failure"];

export function githubIncident(event: PayloadReader): IncidentReport | undefined {
  const { type } = event;
  if (type === "pull_request") return githubThread(event, event.at(type));
  if (type === "issues") return githubThread(event, event.at("issue"));
  if (GITHUB_RUNS.includes(type)) return githubRun(event, event.at(type));
  if (type !== "release") return undefined;
  const key = event.text("release.id", "release.html_url");
  // Each stage has its own message, because an edit would announce the next stage to nobody.
  const stage = event.is("release.draft") ? " draft" : event.is("release.prerelease") ? " pre" : "";
  return key ? { key: `release ${key}${stage}`, name: event.text("release.tag_name") } : undefined;
}

function githubThread(event: PayloadReader, thread: PayloadReader): IncidentReport | undefined {
  const id = thread.text("id", "html_url");
  if (!id) return undefined;
  const isMerged = thread.is("merged") || thread.time("merged_at") !== undefined;
  const name = isMerged ? "merged" : thread.text("state");
  const action = event.text("action");
  const state = threadState(REMOVING_ACTIONS.includes(action) ? "closed" : name, thread);
  return {
    key: `${event.type} ${id}`,
    name: `#${thread.text("number")} ${thread.text("title")}`,
    state,
    order: threadOrder(thread, state, action),
    since: action === "reopened" ? thread.time("updated_at") : thread.time("created_at"),
    endedAt: state.isOver ? thread.time("merged_at", "closed_at") : undefined,
    isAfterEnd: isAfterEnd(state, action),
  };
}

/** An event without an action, such as that of GitLab's Test button, may be the end itself. */
function isAfterEnd({ isOver }: IncidentState, action: string): boolean {
  return isOver && action !== "" && !ENDING_ACTIONS.includes(action);
}

function threadState(name: string, thread: PayloadReader): IncidentState {
  if (name === "merged") return ended(name, PURPLE);
  if (name === "closed") return ended(name, GREY);
  return thread.is("draft") ? ongoing("draft", GREY) : ongoing("open", GREEN);
}

/**
 * `updated_at` counts whole seconds, and a thread is often changed and closed within one. An open
 * state from the second of a close is therefore taken to be the earlier, unless it is a reopening.
 */
function threadOrder(
  thread: PayloadReader,
  { isOver }: IncidentState,
  action: string,
): number | undefined {
  const updatedAt = thread.time("updated_at");
  return updatedAt && (isOver || action.startsWith("reopen") ? updatedAt : updatedAt - 1);
}

function githubRun(event: PayloadReader, run: PayloadReader): IncidentReport | undefined {
  const id = run.text("id", "html_url");
  if (!id) return undefined;
  const status = run.text("status") || event.text("action");
  const conclusion = status === "completed" ? run.text("conclusion") || status : "";
  const state = runState(conclusion || status, {
    isOver: conclusion !== "",
    isFailure: GITHUB_FAILURES.includes(conclusion),
  });
  return {
    key: `${event.type} ${id}`,
    name: [run.text("name", "app.name"), run.text("head_branch")].filter(Boolean).join(" on "),
    state,
    order: STAGES_PER_ATTEMPT * (Number(run.text("run_attempt")) || 0) + stageOf(state),
    since: run.time("run_started_at", "started_at", "created_at"),
    endedAt: state.isOver ? run.time("completed_at", "updated_at") : undefined,
  };
}

function runState(
  status: string,
  { isOver, isFailure }: { isOver: boolean; isFailure: boolean },
): IncidentState {
  const name = inWords(status);
  if (isFailure) return failed(name);
  return isOver ? ended(name, status === "success" ? GREEN : GREY) : ongoing(name);
}

/** A run waits, runs and ends, in that order. */
function stageOf({ name, isOver }: IncidentState): number {
  if (isOver) return 2;
  return ["in progress", "running"].includes(name) ? 1 : 0;
}

export function gitlabIncident(event: PayloadReader): IncidentReport | undefined {
  if (event.type === "release") {
    const key = event.text("id", "url");
    return key ? { key: `release ${key}`, name: event.text("tag") } : undefined;
  }
  const object = event.at("object_attributes");
  const id = object.text("id", "url");
  if (!id) return undefined;
  if (event.type === "pipeline") return { key: `pipeline ${id}`, ...gitlabPipeline(event, object) };
  if (!["merge_request", "issue", "work_item"].includes(event.type)) return undefined;

  const state = threadState(object.text("state"), object);
  const isConfidential =
    object.is("confidential") || event.text("event_type").startsWith("confidential");
  const [sign, kind] = event.type === "merge_request" ? ["!", event.type] : ["#", "issue"];
  return {
    key: `${kind} ${id}`,
    name: `${sign}${object.text("iid")} ${isConfidential ? "" : object.text("title")}`,
    state,
    order: threadOrder(object, state, object.text("action")),
    since: object.time(object.text("action") === "reopen" ? "updated_at" : "created_at"),
    endedAt: state.isOver ? object.time("merged_at", "closed_at", "updated_at") : undefined,
    isAfterEnd: isAfterEnd(state, object.text("action")),
  };
}

function gitlabPipeline(
  event: PayloadReader,
  pipeline: PayloadReader,
): Omit<IncidentReport, "key"> {
  const status = pipeline.text("status");
  const state = runState(status, {
    isOver: ["success", "failed", "canceled", "skipped"].includes(status),
    isFailure: status === "failed",
  });
  // A retried pipeline keeps its id and has no `updated_at`. Its newest job shows that it is newer.
  const times = [pipeline, ...event.items("builds", 1000)].flatMap((each) =>
    ["created_at", "started_at", "finished_at"].map((path) => each.time(path) ?? 0),
  );
  return {
    name: `Pipeline on ${pipeline.text("ref")}`,
    state,
    order: Math.max(...times) + stageOf(state),
    since: pipeline.time("created_at"),
    endedAt: state.isOver ? pipeline.time("finished_at") : undefined,
  };
}
