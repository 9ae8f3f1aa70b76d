import { pushSketch } from "../looks/commits.js";
import { field } from "../looks/reading.js";
import { bold, capitalized, colorOf, inWords, joined, PURPLE } from "../looks/sketch.js";
import { preset } from "../preset.js";
import { headerToken } from "../schemes/configurable.js";
import { either } from "../schemes/scheme.js";
import { isStandardSigned, standardScheme } from "../schemes/standard-webhooks.js";

const HOME = "https://gitlab.com/example/lighthouse";
const project = { name: "lighthouse", path_with_namespace: "example/lighthouse", web_url: HOME };
const user = { name: "Mara Lind", username: "mara" };
const issue = { iid: 41, title: "The lamp stays on by day", url: `${HOME}/-/issues/41` };
const commit = {
  id: "9c1f3e7a5b2d48c6",
  message: "Switch the lamp off at sunrise",
  url: `${HOME}/-/commit/9c1f3e7a`,
  author: { name: "Mara Lind", email: "mara@example.com" },
};

const PAST = new Map([
  ["open", "opened"],
  ["close", "closed"],
  ["reopen", "reopened"],
  ["update", "updated"],
  ["merge", "merged"],
  ["create", "created"],
  ["delete", "deleted"],
]);

export const gitlab = preset({
  name: "gitlab",
  title: "GitLab",
  scheme: either(
    headerToken({ type: "token", header: "X-Gitlab-Token", prefix: "" }),
    standardScheme("webhook"),
    isStandardSigned,
  ),
  isHosted: false,
  secretFrom: "relay",
  typeAt: ["object_kind", "event_name", "headers.X-Gitlab-Event"],
  idAt: ["headers.Idempotency-Key", "headers.webhook-id", "headers.X-Gitlab-Event-UUID"],
  subjectFields: ["project.path_with_namespace"],
  steps: ({ enterSecret }) => [
    "In the project or group, open **Settings** > **Webhooks** > **Add new webhook**.",
    `Enter the URL, and the secret as **Secret token**. If GitLab offers a **Signing token**, prefer that and paste it into ${enterSecret}.`,
    "Tick the triggers, press **Add webhook**, then try **Test**.",
  ],
  samples: {
    push: [
      "Commits were pushed",
      {
        ref: "refs/heads/main",
        user_username: "mara",
        total_commits_count: 1,
        commits: [commit],
        project,
      },
    ],
    tag_push: [
      "A tag was made or deleted",
      { ref: "refs/tags/v1.4.0", before: "0".repeat(40), user_username: "mara", project },
    ],
    merge_request: [
      "A merge request changed",
      {
        user,
        project,
        object_attributes: {
          iid: 42,
          title: commit.message,
          action: "open",
          state: "opened",
          source_branch: "sunrise",
          target_branch: "main",
          url: `${HOME}/-/merge_requests/42`,
        },
      },
    ],
    issue: [
      "An issue changed",
      { user, project, object_attributes: { ...issue, action: "open", state: "opened" } },
    ],
    note: [
      "A comment was written",
      {
        user,
        project,
        issue,
        object_attributes: { note: "I see it too.", noteable_type: "Issue", url: issue.url },
      },
    ],
    pipeline: [
      "A pipeline changed its status",
      {
        user,
        project,
        object_attributes: {
          id: 310,
          ref: "main",
          status: "success",
          url: `${HOME}/-/pipelines/310`,
        },
      },
    ],
  },
  color: "#fc6d26",
  sketch(event) {
    const who = event.bold("user.username", "user_username");
    const where = {
      text: event.text("project.path_with_namespace", "project_name") || "GitLab",
      url: event.text("project.web_url"),
    };
    if (/^(tag_)?push$/.test(event.type)) return pushSketch(event, who, where);

    const status = event.text("object_attributes.status", "build_status", "status");
    const action = event.text("object_attributes.action", "action");
    const deed = event.type === "note" ? "commented on" : (PAST.get(action) ?? action);
    const url = event.text("object_attributes.url", "url");
    const isRestricted =
      event.is("object_attributes.confidential") ||
      event.text("event_type").startsWith("confidential");
    const name = event.text(
      "object_attributes.title",
      "issue.title",
      "merge_request.title",
      "build_name",
      "environment",
      "name",
      "object_attributes.ref",
      "commit.title",
    );
    const thing = bold(isRestricted ? "something confidential" : name, url);
    const note = isRestricted ? "" : event.excerpt("object_attributes.note");
    return {
      title:
        event.type === "note" ? "Comment" : capitalized(inWords(`${event.type} ${status || deed}`)),
      url,
      color: deed === "merged" ? PURPLE : colorOf(status || deed),
      headline: status
        ? [...joined(" in ", thing, where), `: ${status}`]
        : joined(" ", who, deed, thing, "in", where),
      fields: [
        field("Comment", "object_attributes.note", note),
        event.field("From", "object_attributes.source_branch"),
        event.field("Into", "object_attributes.target_branch"),
      ],
    };
  },
});
