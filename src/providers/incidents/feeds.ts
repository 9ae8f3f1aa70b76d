// Feeds that keep one message per incident. Providers that send the same things share a feed.
import { AUTO } from "../../model/config/filter.js";
import type { Feed } from "../core/provider.js";
import { GITHUB_FAILURES } from "./code-hosts.js";

const LIVE = { updateBy: AUTO, style: { buttons: true } };
const PING_HINT =
  "`/relay style mention` makes it ping, and `/relay filter edit remind:15m` ping again.";
const CRITICAL = { operator: "equals", value: "critical", ignoreCase: true } as const;

export const ALERT_FEEDS: readonly Feed[] = [
  {
    name: "alerts",
    description: "One message per alert group, updated until it is resolved",
    filter: { event: "firing, resolved", ...LIVE },
    remark: PING_HINT,
  },
  {
    name: "critical",
    description: "Only the groups with a critical alert",
    filter: {
      event: "firing, resolved",
      logic: "OR",
      conditions: [
        { field: "commonLabels.severity", ...CRITICAL },
        { field: "alerts[*].labels.severity", ...CRITICAL },
      ],
      ...LIVE,
    },
    remark: PING_HINT,
  },
];

export const MONITOR_FEEDS: readonly Feed[] = [
  {
    name: "monitors",
    description: "One message per outage, updated when the monitor is back",
    filter: { event: "down, up", ...LIVE },
    remark: PING_HINT,
  },
];

export const CODE_HOST_FEEDS: readonly Feed[] = [
  {
    name: "pull-requests",
    description: "One message per pull or merge request",
    filter: { event: "pull_request, merge_request", ...LIVE },
  },
  {
    name: "issues",
    description: "One message per issue",
    filter: { event: "issues, issue", ...LIVE },
  },
  {
    name: "ci",
    description: "One message per workflow run or pipeline",
    filter: { event: "workflow_run, pipeline", ...LIVE },
  },
  {
    name: "ci-failures",
    description: "Only the workflow runs and pipelines that fail",
    filter: {
      event: "workflow_run, pipeline",
      logic: "OR",
      conditions: [
        { field: "workflow_run.conclusion", operator: "in", value: GITHUB_FAILURES },
        { field: "object_attributes.status", operator: "equals", value: "failed" },
      ],
      ...LIVE,
    },
  },
  {
    name: "releases",
    description: "Each published release, once",
    filter: {
      event: "release",
      // GitLab's word is "create". GitHub's "created" is also sent for drafts, which are left out.
      conditions: [{ field: "action", operator: "in", value: ["published", "create"] }],
      updateBy: AUTO,
    },
  },
];
