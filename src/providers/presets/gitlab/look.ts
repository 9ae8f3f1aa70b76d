import { MINUTE } from "../../../lib/duration.js";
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
} from "../../looks/partial-look.js";
import { field, type PayloadReader } from "../../looks/payload-reader.js";

const PAST_TENSE = new Map([
  ["open", "opened"],
  ["close", "closed"],
  ["reopen", "reopened"],
  ["update", "updated"],
  ["merge", "merged"],
  ["create", "created"],
  ["delete", "deleted"],
  ["approval", "approved"],
  ["unapproval", "withdrew an approval of"],
  ["unapproved", "withdrew an approval of"],
  ["award", "reacted to"],
  ["revoke", "withdrew a reaction to"],
]);

const NAMES = [
  ...["object_attributes", "issue", "work_item", "merge_request", "snippet"].map(
    (key) => `${key}.title`,
  ),
  ...[
    "build_name",
    "environment",
    "object_attributes.name",
    "object_attributes.ref",
    "commit.title",
  ],
];

export function look(event: PayloadReader): PartialLook {
  const who = event.bold("user.username", "user_username", "user.name", "user_name");
  const project = event.text(
    "project.path_with_namespace",
    "project_name",
    "project.name",
    "repository.name",
  );
  const where = { text: project || "GitLab", url: event.text("project.web_url") };
  if (/^(tag_)?push$/.test(event.type)) return pushLook(event, who, where);
  if (event.type === "release") return release(event, where);
  if (!event.text("object_kind") && event.text("event_name")) return systemEvent(event);

  const status = event.text("object_attributes.status", "build_status", "status");
  const verb = verbOf(event);
  const url = event.text("object_attributes.url", "url", "object_attributes.awarded_on_url");
  const isRestricted =
    ["object_attributes", "issue", "work_item"].some((key) => event.is(`${key}.confidential`)) ||
    event.is("object_attributes.internal") ||
    event.text("event_type").startsWith("confidential") ||
    event.text("headers.X-Gitlab-Event").startsWith("Confidential");
  const target = bold(isRestricted ? "something confidential" : nameOf(event), url);
  const body = (path: string): string => (isRestricted ? "" : bodyExcerpt(event.text(path)));
  const description = verb === "opened" ? body("object_attributes.description") : "";
  const outcome = event.type === "emoji" ? "" : status || verb;
  return {
    title:
      event.type === "note" ? "Comment" : capitalized(inWords(`${event.type} ${outcome}`.trim())),
    url,
    color: verb === "merged" ? PURPLE : colorOf(outcome),
    headline: status
      ? [...joined(" in ", target, where), `: ${status}`]
      : sentence(who, verb, target, where),
    fields: [
      field("Description", "object_attributes.description", description),
      field("Comment", "object_attributes.note", body("object_attributes.note")),
      event.type === "emoji" ? event.field("Emoji", "object_attributes.name") : undefined,
      event.field("From", "object_attributes.source_branch"),
      event.field("Into", "object_attributes.target_branch"),
    ],
  };
}

/** GitLab has no drafts. A release can be dated ahead, and no event follows when that day comes. */
function release(event: PayloadReader, where: Span): PartialLook {
  const verb = verbOf(event);
  const [tag, url] = [event.text("tag"), event.text("url")];
  const target = bold(nameOf(event), url);
  if (verb !== "created")
    return {
      title: ["Release", tag, verb].filter(Boolean).join(" "),
      url,
      color: colorOf(verb),
      headline: sentence("", verb, target, where),
    };
  const time = event.time("released_at") ?? 0;
  const isUpcoming = time > (event.time("created_at") ?? time) + MINUTE;
  return {
    title: `${isUpcoming ? "Upcoming release" : "Release"} ${tag}`,
    url,
    color: isUpcoming ? GREY : GREEN,
    headline: isUpcoming
      ? [target, " in ", where, " is planned for ", { text: "later", time }]
      : sentence("", "published", target, where),
    fields: [
      field("Notes", "description", isUpcoming ? "" : bodyExcerpt(event.text("description"))),
    ],
  };
}

/**
 * Returns the headline's verb. Events from GitLab's Test button have no action: they are "updated".
 */
function verbOf(event: PayloadReader): string {
  if (event.type === "note") return "commented on";
  const action = event.text(
    "object_attributes.action",
    "action",
    event.type === "emoji" ? "event_type" : "action",
  );
  return PAST_TENSE.get(action) ?? (inWords(action) || "updated");
}

function nameOf(event: PayloadReader): string {
  const commit =
    event.text("commit.message").split("\n", 1)[0] || event.text("commit.id").slice(0, 7);
  const kind = event.text("object_attributes.noteable_type", "object_attributes.awardable_type");
  const name =
    event.type === "emoji"
      ? event.text(...NAMES.filter((path) => path.endsWith("title")))
      : event.text("name", ...NAMES);
  return name || commit || `a ${inWords(kind || event.type)}`;
}

function sentence(who: Span, verb: string, target: Span, where: Span): Span[] {
  const hasActor = typeof who !== "string" && who.text !== "";
  return hasActor
    ? joined(" ", who, verb, target, "in", where)
    : joined(" ", target, "was", verb, "in", where);
}

/** Builds the look of an instance-wide system hook event, such as `user_add_to_group`. */
function systemEvent(event: PayloadReader): PartialLook {
  const names = [
    event.bold("user_username", "username"),
    event.bold(
      "project_path_with_namespace",
      "path_with_namespace",
      "project.path_with_namespace",
      "full_path",
      "group_path",
      "path",
    ),
  ];
  return { headline: joined(" · ", ...names, inWords(event.type)) };
}
