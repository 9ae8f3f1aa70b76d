import type { Feed } from "../core/provider.js";

export const FEEDS: readonly Feed[] = [
  { name: "logins", description: "Every login", filter: { event: "ssh.login" } },
  {
    name: "root",
    description: "Logins as root",
    filter: {
      event: "ssh.login",
      conditions: [{ field: "user", operator: "equals", value: "root" }],
      style: { title: "⚠️ Root login", color: "red" },
    },
  },
  {
    name: "new-address",
    description: "The first login from an address in a week",
    filter: {
      event: "ssh.login",
      conditions: [{ field: "vf_event_count", operator: "equals", value: 1, since: "7d" }],
      style: { title: "🆕 Login from a new address", color: "gold" },
    },
  },
  {
    name: "brute-force",
    description: "Ten failed logins from one address in five minutes",
    filter: {
      event: "ssh.failed",
      conditions: [{ field: "vf_event_count", operator: "gte", value: 10, since: "5m" }],
      cooldown: "1h",
      style: {
        title: "🔨 Brute force",
        text: "{{ vf_event_count }} failed logins from {{ ip }}",
        fields: ["host", "user"],
      },
    },
  },
  {
    name: "break-in",
    description: "A login after five or more failures from its address",
    filter: {
      event: "ssh.login",
      conditions: [{ field: "vf_failures_before", operator: "gte", value: 5 }],
      digest: false,
      style: {
        title: "🚨 Possible break-in",
        text: "**{{ user }}** logged in to **{{ host }}** from {{ ip }} after {{ vf_failures_before }} failures",
        color: "red",
      },
    },
  },
];
