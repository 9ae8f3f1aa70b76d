import { hash } from "node:crypto";
import { gitlabIncident } from "../../incidents/code-hosts.js";
import { CODE_HOST_FEEDS } from "../../incidents/feeds.js";
import { gitlabThreadLook } from "../../incidents/thread-looks.js";
import { preset } from "../../preset-builder/preset.js";
import { headerToken } from "../../schemes/configurable.js";
import { either } from "../../schemes/scheme.js";
import { isStandardSigned, standardScheme } from "../../schemes/standard-webhooks.js";
import { look } from "./look.js";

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

export const gitlab = preset({
  name: "gitlab",
  title: "GitLab",
  scheme: either(
    headerToken({ type: "token", header: "X-Gitlab-Token", prefix: "" }),
    standardScheme("webhook"),
    isStandardSigned,
  ),
  needsPublicUrl: false,
  secretFrom: "relay",
  typePaths: ["object_kind", "event_name", "headers.X-Gitlab-Event"],
  idPaths: ["headers.Idempotency-Key", "headers.webhook-id"],
  // Events that one webhook triggers share its UUID, so add the body's hash to tell them apart.
  refine(event, { headers, body }) {
    const uuid = headers["x-gitlab-event-uuid"];
    return { ...event, deliveryId: event.deliveryId ?? (uuid && `${uuid} ${hash("sha1", body)}`) };
  },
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
          status: "failed",
          url: `${HOME}/-/pipelines/310`,
        },
      },
    ],
    release: [
      "A release was created or changed",
      {
        action: "create",
        tag: "v1.4.0",
        name: "Daybreak",
        url: `${HOME}/-/releases/v1.4.0`,
        project,
      },
    ],
  },
  color: "#fc6d26",
  look,
  incident: gitlabIncident,
  liveLook: gitlabThreadLook,
  feeds: CODE_HOST_FEEDS,
});
