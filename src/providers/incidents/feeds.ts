// Feeds that keep one message per incident. Providers that send the same things share a feed.
import { AUTO } from "../../model/config/filter.js";
import type { Feed } from "../core/provider.js";
import { GITHUB_FAILURES } from "./code-hosts.js";

const LIVE = { updateBy: AUTO, style: { buttons: true } };
const PING_HINT =
  "`/relay style mention` makes it ping, and `/relay filter edit remind:15m` ping again.";
const CRITICAL = { operator: "equals", value: "critical", ignoreCase: true } as const;
/** The last three are the states of Grafana's legacy alerting. */
const ALERT_EVENTS = "firing, resolved, alerting, no_data, ok";
/** Forgejo puts the outcome into the type, as in `action_run_failure`. */
const RUN_EVENTS = "workflow_run, pipeline, action_run_*, workflow_run_*";

export const ALERT_FEEDS: readonly Feed[] = [
  {
    name: "alerts",
    description: "One message per alert group, updated until it is resolved",
    filter: { event: ALERT_EVENTS, ...LIVE },
    remark: PING_HINT,
  },
  {
    name: "critical",
    description: "Only the groups with a critical alert",
    filter: {
      event: ALERT_EVENTS,
      logic: "OR",
      conditions: [
        { field: "commonLabels.severity", ...CRITICAL },
        { field: "alerts[*].labels.severity", ...CRITICAL },
        { field: "tags.severity", ...CRITICAL },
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
    filter: { event: RUN_EVENTS, ...LIVE },
  },
  {
    name: "ci-failures",
    description: "Only the workflow runs and pipelines that fail",
    filter: {
      event: RUN_EVENTS,
      logic: "OR",
      conditions: [
        { field: "workflow_run.conclusion", operator: "in", value: GITHUB_FAILURES },
        { field: "object_attributes.status", operator: "equals", value: "failed" },
        { field: "run.status", operator: "equals", value: "failure" },
      ],
      ...LIVE,
    },
  },
  {
    name: "releases",
    description: "Each published release, once",
    filter: {
      event: "release",
      conditions: [
        // GitLab's word is "create". GitHub sends only "released" when it promotes a pre-release.
        { field: "action", operator: "in", value: ["published", "released", "create"] },
        { field: "release.draft", operator: "not_equals", value: true },
      ],
      updateBy: AUTO,
    },
  },
];
