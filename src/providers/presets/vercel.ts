import { inWords, joined } from "../looks/partial-look.js";
import { field } from "../looks/payload-reader.js";
import { preset } from "../preset-builder/preset.js";
import { hmacScheme } from "../schemes/hmac.js";

const deployment = {
  payload: {
    target: "production",
    project: { id: "prj_sample" },
    deployment: {
      id: "dpl_sample",
      name: "lighthouse",
      url: "lighthouse.example.com",
      meta: { githubCommitRef: "main", githubCommitMessage: "Add the tide table" },
    },
    links: { deployment: "https://vercel.com/example/lighthouse/sample" },
  },
};

const commitPaths = (part: string): string[] =>
  ["github", "gitlab", "bitbucket"].map((host) => `payload.deployment.meta.${host}Commit${part}`);

export const vercel = preset({
  name: "vercel",
  title: "Vercel",
  scheme: hmacScheme({ header: "X-Vercel-Signature", algorithm: "sha1", encoding: "hex" }),
  secretFrom: "sender",
  typePaths: ["type"],
  idPaths: ["id"],
  subjectFields: ["payload.project.id"],
  steps: ({ enterSecret }) => [
    "In your team's **Settings** > **Webhooks**, pick events and projects, and enter the URL.",
    `Vercel shows the secret once. Paste it into ${enterSecret}.`,
  ],
  samples: {
    "deployment.succeeded": ["A deployment is ready", deployment],
    "deployment.created": ["A deployment began", deployment],
    "deployment.error": ["A deployment failed", deployment],
    "deployment.canceled": ["A deployment was cancelled", deployment],
  },
  color: "#0070f3",
  look(event) {
    const host = event.text("payload.deployment.url");
    const [subject = ""] = event.text(...commitPaths("Message")).split("\n", 1);
    return {
      url: event.text("payload.links.deployment"),
      headline: joined(
        " · ",
        event.bold("payload.deployment.name", "payload.project.name", "payload.domain.name"),
        inWords(event.type),
        subject,
      ),
      fields: [
        event.field("Target", "payload.target"),
        event.field("Branch", ...commitPaths("Ref")),
        field("Address", "payload.deployment.url", host, `https://${host}`),
      ],
    };
  },
});
