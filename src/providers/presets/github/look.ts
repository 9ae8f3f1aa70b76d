import type { Span } from "../../../model/events/look.js";
import { pushLook } from "../../looks/commits.js";
import { bodyExcerpt } from "../../looks/markdown-body.js";
import {
  bold,
  capitalized,
  colorOf,
  GREEN,
  GREY,
  inWords,
  joined,
  type PartialLook,
  PURPLE,
  RED,
} from "../../looks/partial-look.js";
import { field, type PayloadReader } from "../../looks/payload-reader.js";
import { AMBER } from "../../looks/severity.js";

const LOOK_BUILDERS = new Map<string, (event: PayloadReader) => PartialLook>([
  ["push", (event) => pushLook(event, senderOf(event), repositoryOf(event))],
  ["pull_request", pullRequest],
  ["pull_request_review", review],
  ["issues", issue],
  ["issue_comment", comment],
  ["commit_comment", comment],
  ["discussion_comment", comment],
  ["pull_request_review_comment", comment],
  ["release", release],
  ["gollum", wiki],
  ["workflow_run", run],
  ["workflow_job", run],
  ["check_run", run],
  ["check_suite", run],
  ["star", star],
  ["watch", star],
  ["fork", fork],
  ["create", ref],
  ["delete", ref],
  ["ping", ping],
]);

export function look(event: PayloadReader): PartialLook {
  return (LOOK_BUILDERS.get(event.type) ?? anyEvent)(event);
}

function senderOf(event: PayloadReader): Span {
  return event.bold("sender.login");
}

function repositoryOf(event: PayloadReader): Span {
  const name = event.text(
    "repository.full_name",
    "organization.login",
    "installation.account.login",
  );
  return { text: name || "GitHub", url: event.text("repository.html_url") };
}

/**
 * Returns the issue, pull request or discussion as a link, such as `#41 The lamp stays on`. For a
 * commit comment, returns the short commit id.
 */
function thread(event: PayloadReader): Span {
  const key = ["pull_request", "issue", "discussion"].find((it) => event.text(`${it}.number`));
  if (!key) return event.text("comment.commit_id").slice(0, 7);
  const name = `#${event.text(`${key}.number`)} ${event.text(`${key}.title`)}`;
  return bold(name, event.text(`${key}.html_url`));
}

/** Builds the headline "<sender> <verb> <target> in <repository>". */
function sentence(event: PayloadReader, verb: string, target: Span): Span[] {
  return joined(" ", senderOf(event), verb, target, "in", repositoryOf(event));
}

/** Wording for the actions whose names do not work as a verb in the headline. */
const VERBS = new Map([
  ["synchronize", "pushed to"],
  ["ready_for_review", "finished the draft"],
  ["converted_to_draft", "made a draft of"],
  ["review_requested", "asked for a review of"],
  ["review_request_removed", "withdrew a review request on"],
  ["changes_requested", "asked for changes to"],
  ["commented", "reviewed"],
]);

function verbOf(action: string): string {
  return VERBS.get(action) ?? inWords(action);
}

function change(event: PayloadReader, key: string, action: string): PartialLook {
  const isNew = action === "opened";
  return {
    title: capitalized(inWords(`${key} ${action === "synchronize" ? "updated" : action}`)),
    url: event.text(`${key}.html_url`),
    color: action === "merged" ? PURPLE : action.endsWith("opened") ? GREEN : colorOf(action),
    headline: sentence(event, verbOf(action), thread(event)),
    fields: [
      isNew
        ? field("Description", `${key}.body`, bodyExcerpt(event.text(`${key}.body`)))
        : undefined,
      event.field("Label", "label.name"),
      event.field("Assignee", "assignee.login"),
      event.field("Reviewer", "requested_reviewer.login", "requested_team.name"),
    ],
  };
}

function issue(event: PayloadReader): PartialLook {
  return change(event, "issue", event.text("action"));
}

function pullRequest(event: PayloadReader): PartialLook {
  const action = event.text("action");
  const isMerge = action === "closed" && event.is("pull_request.merged");
  const { fields = [], ...rest } = change(event, "pull_request", isMerge ? "merged" : action);
  const branches = [
    event.field("From", "pull_request.head.ref"),
    event.field("Into", "pull_request.base.ref"),
  ];
  return { ...rest, fields: [...fields, ...branches] };
}

function review(event: PayloadReader): PartialLook {
  const state = event.text("review.state").toLowerCase();
  const action = event.text("action");
  const verb = action === "submitted" ? verbOf(state) : `${action} a review of`;
  return {
    title: "Review",
    url: event.text("review.html_url"),
    color: state === "approved" ? GREEN : state === "changes_requested" ? RED : undefined,
    headline: sentence(event, verb, thread(event)),
    fields: [field("Review", "review.body", bodyExcerpt(event.text("review.body")))],
  };
}

function comment(event: PayloadReader): PartialLook {
  const action = event.text("action");
  // The text of a deleted comment must not be reposted in a feed.
  const text = action === "deleted" ? "" : bodyExcerpt(event.text("comment.body"));
  return {
    title: "Comment",
    url: event.text("comment.html_url"),
    color: colorOf(action),
    headline: sentence(
      event,
      action === "created" ? "commented on" : `${action} a comment on`,
      thread(event),
    ),
    fields: [field("Comment", "comment.body", text), event.field("File", "comment.path")],
  };
}

/** Only a publication is titled as the release itself. A draft's notes are not public yet. */
function release(event: PayloadReader): PartialLook {
  const action = event.text("action");
  const name = event.bold("release.name", "release.tag_name");
  const tag = event.text("release.tag_name");
  if (event.is("release.draft")) {
    const verb = ["created", "published"].includes(action) ? "saved" : action;
    return {
      title: ["Draft release", tag, verb].filter(Boolean).join(" "),
      color: GREY,
      headline: sentence(event, verb === "unpublished" ? verb : `${verb} a draft of`, name),
    };
  }
  const isPublication = ["published", "released"].includes(action);
  const isPrerelease = event.is("release.prerelease");
  const verb = action === "prereleased" ? "released" : action;
  return {
    title: [isPrerelease ? "Pre-release" : "Release", tag, isPublication ? "" : verb]
      .filter(Boolean)
      .join(" "),
    url: event.text("release.html_url"),
    color: isPublication ? (isPrerelease ? AMBER : GREEN) : colorOf(action),
    headline: sentence(event, isPrerelease ? `${verb} the pre-release` : verb, name),
    fields: [
      field("Notes", "release.body", isPublication ? bodyExcerpt(event.text("release.body")) : ""),
    ],
  };
}

function wiki(event: PayloadReader): PartialLook {
  const page = event.at("pages[0]");
  const action = page.text("action") || "changed";
  const url = page.text("html_url");
  const others = event.items("pages", 20).slice(1);
  return {
    title: `Wiki page ${action}`,
    url,
    color: colorOf(action),
    headline: sentence(event, `${action} the wiki page`, bold(page.text("title"), url)),
    fields: [
      field("Comment", "pages[0].summary", page.excerpt("summary")),
      field("Also changed", "pages", others.map((other) => other.text("title")).join(", ")),
    ],
  };
}

function run(event: PayloadReader): PartialLook {
  const key = event.type;
  const conclusion = event.text(`${key}.conclusion`);
  const outcome = inWords(conclusion || event.text(`${key}.status`, "action"));
  const name = event.bold(`${key}.name`, `${key}.app.name`);
  return {
    title: `${capitalized(inWords(key))}: ${outcome}`,
    url: event.text(`${key}.html_url`),
    color: colorOf(conclusion),
    headline: [...joined(" in ", name, repositoryOf(event)), `: ${outcome}`],
    fields: [
      event.field("Branch", `${key}.head_branch`),
      event.field("For", `${key}.display_title`),
      event.field("Started by", "sender.login"),
    ],
  };
}

function star(event: PayloadReader): PartialLook {
  const isGone = event.text("action") === "deleted";
  return {
    title: isGone ? "Star removed" : "⭐ New star",
    color: isGone ? GREY : "#f1c40f",
    headline: joined(" ", senderOf(event), isGone ? "unstarred" : "starred", repositoryOf(event)),
    fields: [event.field("Stars", "repository.stargazers_count")],
  };
}

function fork(event: PayloadReader): PartialLook {
  const copy = bold(event.text("forkee.full_name"), event.text("forkee.html_url"));
  return { headline: joined(" ", senderOf(event), "forked", repositoryOf(event), "to", copy) };
}

function ref(event: PayloadReader): PartialLook {
  const kind = event.text("ref_type");
  return {
    title: capitalized(`${kind} ${event.type}d`.trim()),
    headline: sentence(event, `${event.type}d the ${kind}`, event.bold("ref")),
  };
}

function ping(event: PayloadReader): PartialLook {
  return {
    title: "Webhook connected",
    color: GREEN,
    headline: ["Events from ", repositoryOf(event), " will arrive here."],
  };
}

/** Most other events hold their subject under a key named after the type, or under one of these. */
const SUBJECTS = ["alert", "discussion", "pull_request", "deployment", "package", "member", "team"];
const NAMES = [
  "title",
  "name",
  "summary",
  "login",
  "environment",
  "security_advisory.summary",
  "rule.description",
];

function anyEvent(event: PayloadReader): PartialLook {
  // The type comes from a header, so it may not be a valid path.
  const keys = /^\w+$/.test(event.type) ? [event.type, ...SUBJECTS] : SUBJECTS;
  const name = event.text(...keys.flatMap((key) => NAMES.map((it) => `${key}.${it}`)), "context");
  const url = event.text(
    ...keys.map((key) => `${key}.html_url`),
    "target_url",
    "repository.html_url",
  );
  const state = event.field("State", "state", "deployment_status.state", "build.status");
  const action = event.text("action");
  const what = capitalized(inWords(`${event.type} ${action}`.trim()));
  const by = event.text("sender.login") ? [" by ", senderOf(event)] : [];
  return {
    title: what,
    url,
    color: colorOf(state ? event.text(state.path) : action),
    headline: [...joined(": ", what, bold(name)), " in ", repositoryOf(event), ...by],
    fields: [state],
  };
}
