import { english } from "../../languages/english.js";
import { phrase } from "../../languages/phrase.js";
import type { Feed } from "../core/provider.js";

const TEXTS = {
  rootTitle: phrase("feed.root.title"),
  newAddressTitle: phrase("feed.newAddress.title"),
  bruteForceTitle: phrase("feed.bruteForce.title"),
  bruteForce: phrase("feed.bruteForce", { failures: "{{ vf_event_count }}", address: "{{ ip }}" }),
  breakInTitle: phrase("feed.breakIn.title"),
  breakIn: phrase("feed.breakIn", {
    user: "{{ user }}",
    host: "{{ host }}",
    address: "{{ ip }}",
    failures: "{{ vf_failures_before }}",
  }),
};
export const FEED_TEXTS = Object.values(TEXTS);

export const FEEDS: readonly Feed[] = [
  { name: "logins", description: "Every login", filter: { event: "ssh.login" } },
  {
    name: "root",
    description: "Logins as root",
    filter: {
      event: "ssh.login",
      conditions: [{ field: "user", operator: "equals", value: "root" }],
      style: { title: TEXTS.rootTitle(english), color: "red" },
    },
  },
  {
    name: "new-address",
    description: "The first login from an address in a week",
    filter: {
      event: "ssh.login",
      conditions: [{ field: "vf_event_count", operator: "equals", value: 1, since: "7d" }],
      style: { title: TEXTS.newAddressTitle(english), color: "gold" },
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
        title: TEXTS.bruteForceTitle(english),
        text: TEXTS.bruteForce(english),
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
        title: TEXTS.breakInTitle(english),
        text: TEXTS.breakIn(english),
        color: "red",
      },
    },
  },
];
