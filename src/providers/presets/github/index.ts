import { githubIncident } from "../../incidents/code-hosts.js";
import { CODE_HOST_FEEDS } from "../../incidents/feeds.js";
import { githubThreadLook } from "../../incidents/thread-looks.js";
import { preset } from "../../preset-builder/preset.js";
import { hmacScheme } from "../../schemes/hmac.js";
import { look } from "./look.js";
import { SAMPLES } from "./samples.js";

/** The event type is GitHub's event name, such as `pull_request`. A rule on `action` narrows it. */
export const github = preset({
  name: "github",
  title: "GitHub",
  scheme: hmacScheme({ header: "X-Hub-Signature-256", prefix: "sha256=", encoding: "hex" }),
  secretFrom: "relay",
  typePaths: ["headers.X-GitHub-Event"],
  idPaths: ["headers.X-GitHub-Delivery"],
  subjectFields: ["repository.full_name", "organization.login"],
  steps: () => [
    "In the repository or organization, open **Settings** > **Webhooks** > **Add webhook**.",
    "Enter the URL and the secret. Either content type works.",
    "Pick the events and press **Add webhook**. GitHub sends a `ping` at once.",
  ],
  samples: SAMPLES,
  color: "#4078c0",
  look,
  incident: githubIncident,
  liveLook: githubThreadLook,
  feeds: CODE_HOST_FEEDS,
});
