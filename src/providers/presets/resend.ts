import { capitalized, inWords, joined } from "../looks/partial-look.js";
import { preset } from "../preset-builder/preset.js";
import { standardScheme } from "../schemes/standard-webhooks.js";

const email = {
  email_id: "email-sample",
  from: "shop@example.com",
  to: ["mara@example.com"],
  subject: "Your order is on its way",
};

export const resend = preset({
  name: "resend",
  title: "Resend",
  scheme: standardScheme("svix"),
  secretFrom: "sender",
  typePaths: ["type"],
  idPaths: ["headers.svix-id", "headers.webhook-id"],
  subjectFields: ["data.to[0]"],
  steps: ({ enterSecret }) => [
    "In Resend, open **Webhooks** > **Add Webhook**, enter the URL and tick the events.",
    `Copy its **Signing Secret** into ${enterSecret}.`,
  ],
  samples: {
    "email.delivered": ["An email arrived", { data: email }],
    "email.sent": ["An email was sent", { data: email }],
    "email.bounced": [
      "An email was rejected",
      {
        data: {
          ...email,
          bounce: { type: "Permanent", message: "mara@example.com does not exist." },
        },
      },
    ],
    "email.complained": ["An email was marked as spam", { data: email }],
  },
  color: "#687076",
  // The email's subject is not shown, because it can contain a name or a sign-in code.
  look: (event) => ({
    headline: joined(
      ": ",
      capitalized(inWords(event.type)),
      event.excerpt("data.bounce.message", "data.failed.reason"),
    ),
    fields: [
      event.field("Bounce", "data.bounce.type"),
      event.field("Id", "data.email_id", "data.id"),
    ],
  }),
});
