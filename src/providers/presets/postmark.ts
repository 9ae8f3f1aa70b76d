import { isJsonObject } from "../../lib/json.js";
import { inWords, joined } from "../looks/partial-look.js";
import { preset } from "../preset-builder/preset.js";
import { sharedToken } from "../schemes/shared-token.js";

const email = { MessageID: "message-sample", MessageStream: "outbound", Tag: "receipt" };
const address = "mara@example.com";

export const postmark = preset({
  name: "postmark",
  title: "Postmark",
  scheme: sharedToken,
  secretFrom: "relay",
  typePaths: ["RecordType"],
  // MessageID cannot be the delivery id: it identifies the email, which has many events.
  idPaths: ["headers.X-PM-Webhook-Trace-Id"],
  subjectFields: ["Recipient", "Email"],
  steps: () => [
    "In Postmark, open your server and a message stream, then **Webhooks** > **Add webhook**, and enter the URL.",
    "Under **Basic auth credentials**, enter any user name, and the secret as the password.",
    "Tick the events and save.",
  ],
  // Inbound mail is the only event without a RecordType.
  refine: (event) =>
    isJsonObject(event.payload) && "FromFull" in event.payload
      ? { ...event, type: "Inbound" }
      : event,
  samples: {
    Delivery: ["An email arrived", { ...email, Recipient: address }],
    Bounce: [
      "An email was rejected",
      { ...email, Email: address, Type: "HardBounce", Description: "The mailbox does not exist." },
    ],
    SpamComplaint: ["An email was marked as spam", { ...email, Email: address }],
    Open: ["An email was opened", { ...email, Recipient: address, FirstOpen: true }],
  },
  color: "#ffde00",
  look(event) {
    const title = `Email ${inWords(event.type)}`;
    return {
      title,
      headline: joined(": ", title, event.excerpt("Description")),
      fields: [
        event.field("Kind", "Type"),
        event.field("Tag", "Tag"),
        event.field("Stream", "MessageStream"),
        event.field("Id", "MessageID"),
      ],
    };
  },
});
