import type { Samples } from "../../core/provider.js";

const HOME = "https://github.com/example/lighthouse";

const common = {
  repository: {
    name: "lighthouse",
    full_name: "example/lighthouse",
    html_url: HOME,
    default_branch: "main",
    stargazers_count: 128,
  },
  sender: { login: "mara", type: "User" },
};

const issue = {
  number: 41,
  title: "The lamp stays on by day",
  body: "It should switch off at sunrise.",
  state: "open",
  html_url: `${HOME}/issues/41`,
  user: { login: "mara" },
  labels: [{ name: "bug" }],
};

const pull_request = {
  number: 42,
  title: "Switch the lamp off at sunrise",
  body: "Reads the light sensor once a minute.",
  state: "open",
  draft: false,
  merged: false,
  html_url: `${HOME}/pull/42`,
  user: { login: "mara" },
  head: { ref: "sunrise" },
  base: { ref: "main" },
  additions: 31,
  deletions: 4,
};

const commit = {
  id: "9c1f3e7a5b2d48c6a0e1f7b3d5c9a2e4f6b8d0c1",
  message: "Switch the lamp off at sunrise",
  url: `${HOME}/commit/9c1f3e7`,
  author: { name: "Mara Lind", username: "mara", email: "mara@example.com" },
};

export const SAMPLES: Samples = {
  push: [
    "Commits or a tag were pushed",
    {
      ref: "refs/heads/main",
      after: commit.id,
      forced: false,
      compare: `${HOME}/compare/4b7d2a0...9c1f3e7`,
      commits: [commit],
      head_commit: commit,
      ...common,
    },
  ],
  pull_request: [
    "A pull request was opened, closed or changed",
    { action: "opened", number: 42, pull_request, ...common },
  ],
  pull_request_review: [
    "A pull request was reviewed",
    {
      action: "submitted",
      review: { state: "approved", body: "Works at dawn.", html_url: `${HOME}/pull/42` },
      pull_request,
      ...common,
    },
  ],
  issues: ["An issue was opened, closed or changed", { action: "opened", issue, ...common }],
  issue_comment: [
    "A comment on an issue or pull request",
    {
      action: "created",
      comment: { body: "I see it too.", html_url: issue.html_url },
      issue,
      ...common,
    },
  ],
  release: [
    "A release was published or changed",
    {
      action: "published",
      release: {
        tag_name: "v1.4.0",
        name: "Daybreak",
        body: "The lamp now rests by day.",
        draft: false,
        prerelease: false,
        html_url: `${HOME}/releases/tag/v1.4.0`,
      },
      ...common,
    },
  ],
  workflow_run: [
    "A workflow was requested, began or ended",
    {
      action: "completed",
      workflow_run: {
        name: "Tests",
        display_title: commit.message,
        run_number: 310,
        event: "push",
        status: "completed",
        conclusion: "success",
        head_branch: "main",
        html_url: `${HOME}/actions/runs/310`,
      },
      ...common,
    },
  ],
  star: ["A star was given or taken back", { action: "created", ...common }],
  fork: [
    "The repository was forked",
    {
      forkee: { full_name: "mara/lighthouse", html_url: "https://github.com/mara/lighthouse" },
      ...common,
    },
  ],
  ping: ["The webhook was added", { zen: "Small steps go far.", hook_id: 7, ...common }],
};
