import { isJsonObject, textOf } from "../../lib/json.js";
import { firstTextReader } from "../core/first-text.js";
import { capitalized, inWords } from "../looks/partial-look.js";
import { preset } from "../preset-builder/preset.js";
import { twilioScheme } from "../schemes/twilio.js";

const parties = { AccountSid: "ACsample", From: "+15555550142", To: "+15555550199" };
const message = { ...parties, MessageSid: "SMsample" };
const call = { ...parties, CallSid: "CAsample", Direction: "inbound" };

/**
 * Twilio sends no event type, so one is built from the kind and the status: `message.delivered`.
 */
const STATUS_FIELDS = {
  recording: ["RecordingStatus"],
  message: ["MessageStatus", "SmsStatus"],
  call: ["CallStatus"],
};
const KINDS = Object.entries(STATUS_FIELDS).map(([kind, paths]) => ({
  kind,
  paths,
  readStatus: firstTextReader(paths),
}));
const readExplicitType = firstTextReader(["EventType", "type"]);

export const twilio = preset({
  name: "twilio",
  title: "Twilio",
  scheme: twilioScheme,
  secretFrom: "sender",
  // Twilio interprets any response body as TwiML, so send none.
  successStatus: 204,
  typePaths: [],
  idPaths: ["headers.I-Twilio-Idempotency-Token"],
  subjectFields: ["From"],
  steps: ({ enterSecret }) => [
    `Copy the **Auth Token** from the Twilio Console's account page into ${enterSecret}.`,
    "Enter the URL exactly as shown, with HTTP POST, for a number's **A message comes in** or as a status callback. Relay cannot answer calls.",
  ],

  refine(event) {
    const incoming = { payload: event.payload, headers: {} };
    const found = KINDS.find(({ readStatus }) => readStatus(incoming));
    const isText =
      isJsonObject(event.payload) && "MessageSid" in event.payload && "Body" in event.payload;
    const type = found ? `${found.kind}.${found.readStatus(incoming)}` : readExplicitType(incoming);
    return { ...event, type: type ?? (isText ? "message.received" : event.type) };
  },

  encode(payload, type) {
    const form = new URLSearchParams(
      Object.entries(payload).map(([name, value]): [string, string] => [name, textOf(value)]),
    );
    const [kind, status] = type.split(".");
    const statusField = status && KINDS.find((each) => each.kind === kind)?.paths[0];
    if (statusField) form.set(statusField, status);
    else form.set("EventType", type);
    return { contentType: "application/x-www-form-urlencoded", body: form.toString() };
  },

  samples: {
    "message.received": [
      "A text came in",
      { ...message, SmsStatus: "received", Body: "Are you open on Sunday?", NumMedia: "0" },
    ],
    "message.delivered": ["A text arrived", { ...message, MessageStatus: "delivered" }],
    "message.failed": [
      "A text could not be sent",
      { ...message, MessageStatus: "failed", ErrorCode: "30008" },
    ],
    "call.completed": ["A call ended", { ...call, CallStatus: "completed", CallDuration: "83" }],
  },
  color: "#0263e0",
  look: (event) => ({
    headline: [event.excerpt("Body") || capitalized(inWords(event.type))],
    fields: [
      event.field("Seconds", "CallDuration", "RecordingDuration"),
      event.field("Error", "ErrorCode"),
      event.field("Id", "MessageSid", "CallSid"),
    ],
  }),
});
