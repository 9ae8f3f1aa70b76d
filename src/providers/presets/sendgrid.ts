import { inWords, joined } from "../looks/partial-look.js";
import { asBatch, preset } from "../preset-builder/preset.js";
import { sendgridScheme } from "../schemes/sendgrid.js";

const email = {
  email: "mara@example.com",
  sg_message_id: "message-sample",
  category: ["receipt"],
  timestamp: 1773480360,
};

export const sendgrid = preset({
  name: "sendgrid",
  title: "SendGrid",
  scheme: sendgridScheme,
  secretFrom: "sender",
  secretIsPublicKey: true,
  typePaths: ["event"],
  idPaths: ["sg_event_id"],
  subjectFields: ["email"],
  steps: ({ enterSecret }) => [
    "In SendGrid, open **Settings** > **Mail Settings** > **Event Webhooks** and create one with the URL.",
    "Tick the actions, turn on **Signed Event Webhook** and save.",
    `Open it again and paste its **Verification key** into ${enterSecret}.`,
  ],
  encode: asBatch,
  samples: {
    delivered: ["An email arrived", email],
    bounce: [
      "An email was rejected",
      { ...email, status: "5.1.1", reason: "550 mara@example.com does not exist" },
    ],
    dropped: ["An email was not sent", { ...email, reason: "Bounced Address" }],
    open: ["An email was opened", email],
    spamreport: ["An email was marked as spam", email],
  },
  color: "#1a82e2",
  look(event) {
    const title = `Email ${inWords(event.type)}`;
    return {
      title,
      headline: joined(": ", title, event.excerpt("reason")),
      fields: [
        event.field("Category", "category", "category[0]"),
        event.field("Status", "status"),
        event.field("Id", "sg_message_id"),
      ],
    };
  },
});
