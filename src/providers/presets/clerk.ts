import { capitalized, inWords, joined } from "../looks/partial-look.js";
import { preset } from "../preset-builder/preset.js";
import { standardScheme } from "../schemes/standard-webhooks.js";

const user = {
  id: "user_sample",
  username: "mara",
  email_addresses: [{ email_address: "mara@example.com" }],
  external_accounts: [{ provider: "oauth_github" }],
};

export const clerk = preset({
  name: "clerk",
  title: "Clerk",
  scheme: standardScheme("svix"),
  secretFrom: "sender",
  typePaths: ["type"],
  idPaths: ["headers.svix-id", "headers.webhook-id"],
  subjectFields: ["data.user_id", "data.id"],
  steps: ({ enterSecret }) => [
    "In Clerk's Dashboard, open **Webhooks** > **Add Endpoint**, enter the URL and tick the events.",
    `Copy the endpoint's **Signing Secret** into ${enterSecret}.`,
  ],
  samples: {
    "user.created": ["Somebody signed up", { data: user }],
    "user.updated": ["A user changed", { data: user }],
    "user.deleted": ["A user was deleted", { data: { id: user.id, deleted: true } }],
    "session.created": [
      "Somebody signed in",
      { data: { id: "sess_sample", user_id: user.id, status: "active" } },
    ],
    "organization.created": [
      "An organization was made",
      { data: { id: "org_sample", name: "Lighthouse" } },
    ],
  },
  color: "#6c47ff",
  look: (event) => ({
    headline: joined(
      ": ",
      capitalized(inWords(event.type)),
      event.bold("data.username", "data.name", "data.organization.name", "data.user_id", "data.id"),
    ),
    fields: [
      event.field("Signs in with", "data.external_accounts[0].provider"),
      event.field("Role", "data.role"),
      event.field("Id", "data.id"),
    ],
  }),
});
