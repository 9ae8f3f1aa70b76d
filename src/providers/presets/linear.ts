import { hash } from "node:crypto";
import { isJsonObject, stringifyJson, textOf, tryParseJson } from "../../lib/json.js";
import { bold, capitalized, colorOf, inWords, joined } from "../looks/partial-look.js";
import { field } from "../looks/payload-reader.js";
import { preset } from "../preset-builder/preset.js";
import { hmacScheme } from "../schemes/hmac.js";
import type { Scheme } from "../schemes/scheme.js";
import { whyStale } from "../schemes/time-window.js";

/** Linear retries after a minute, an hour and six hours, and may keep the original timestamp. */
const WINDOW = { seconds: 8 * 3600, unit: 1 };
const signature = hmacScheme({ header: "Linear-Signature", encoding: "hex" });

const scheme: Scheme = {
  ...signature,
  description: `${signature.description}; its webhookTimestamp within ${WINDOW.seconds} s`,
  verify(request, secret) {
    const reason = signature.verify(request, secret);
    if (reason) return reason;
    const payload = tryParseJson(request.body.toString());
    // The timestamp is part of the signed body, so an attacker cannot have removed it.
    const time = isJsonObject(payload) ? payload.webhookTimestamp : undefined;
    return time === undefined ? undefined : whyStale(textOf(time), request.receivedAt, WINDOW);
  },
};

const common = {
  action: "create",
  actor: { name: "Mara Lind", email: "mara@example.com" },
  url: "https://linear.app/example/issue/ENG-41",
};
const issue = { id: "issue-sample", identifier: "ENG-41", title: "The lamp stays on by day" };

/** The event type is the kind of resource, such as `Issue`. A rule on `action` narrows it. */
export const linear = preset({
  name: "linear",
  title: "Linear",
  scheme,
  secretFrom: "sender",
  typePaths: ["type", "headers.Linear-Event"],
  idPaths: ["headers.Linear-Delivery"],
  subjectFields: ["data.id"],
  steps: ({ enterSecret }) => [
    "In Linear, open **Settings** > **API** > **Webhooks** > **New webhook**, enter the URL and tick the events.",
    `Copy its **Signing secret** into ${enterSecret}.`,
  ],
  // The Linear-Delivery header is not signed, so the body's hash is what stops a replay within the
  // time window.
  refine: (event, { body }) => ({ ...event, alias: hash("sha256", body, "base64url") }),
  encode: (payload) => ({ body: stringifyJson({ ...payload, webhookTimestamp: Date.now() }) }),
  samples: {
    Issue: [
      "An issue was created, updated or removed",
      {
        ...common,
        data: {
          ...issue,
          priority: 2,
          priorityLabel: "High",
          state: { name: "Todo" },
          team: { key: "ENG" },
          assignee: { name: "Jon Aker" },
        },
      },
    ],
    Comment: [
      "A comment was written or changed",
      { ...common, data: { body: "I see it too.", issue } },
    ],
    Project: [
      "A project changed",
      { ...common, url: "https://linear.app/example/project/daybreak", data: { name: "Daybreak" } },
    ],
  },
  color: "#5e6ad2",
  look(event) {
    const verb = event.text("action").replace(/^(create|update|remove|restore)$/, "$1d");
    const kind = inWords(event.type);
    const name = `${event.text("data.identifier", "data.issue.identifier")} ${event.text("data.title", "data.issue.title", "data.name", "data.project.name")}`;
    const target = event.type === "Comment" ? "a comment on" : `the ${kind}`;
    return {
      title: capitalized(`${kind} ${verb}`),
      url: event.text("url"),
      color: colorOf(verb),
      headline: joined(
        " ",
        event.bold("actor.name", "data.user.name"),
        verb,
        target,
        bold(name.trim()),
      ),
      fields: [
        field("Text", "data.body", verb === "removed" ? "" : event.excerpt("data.body")),
        event.field("Status", "data.state.name"),
        event.field("Health", "data.health"),
        event.field("Priority", "data.priorityLabel"),
        event.field("Assignee", "data.assignee.name"),
      ],
    };
  },
});
