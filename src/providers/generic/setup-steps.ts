import { DEFAULT_VERIFICATION, type Verification } from "../../model/config/verification.js";
import type { Provider } from "../core/provider.js";
import { tokenPrefix } from "../schemes/configurable.js";

export const setupSteps: Provider["setupSteps"] = ({ url, source, secret }) => {
  const config = source.verificationConfig ?? DEFAULT_VERIFICATION;
  const { before = [], header } = shellAuthentication(config);
  const script = [
    `BODY='{"event":"hello","message":"It works"}'`,
    ...before,
    ["curl", url, header && `-H "${header}"`, '-d "$BODY"'].filter(Boolean).join(" "),
  ];
  return [
    `POST JSON, a form or text to the URL. ${source.eventTypePath ? "" : "The field `event`, `type` or `action` names the event. "}\`/relay source edit\` adapts the verification to your sender.`,
    ...(config.type === "token"
      ? [`If the sender takes nothing but a URL, give it \`${url}/${secret ?? "<secret>"}\`.`]
      : []),
    `Try it${header ? ", with the secret in `SECRET`" : ""}:\n\`\`\`sh\n${script.join("\n")}\n\`\`\``,
  ];
};

/** Returns the auth header for the example `curl` command, and the shell lines that compute it. */
function shellAuthentication(config: Verification): { before?: string[]; header?: string } {
  if (config.type === "none") return {};
  if (config.type === "token")
    return { header: `${config.header}: ${escapeForDoubleQuotes(tokenPrefix(config))}$SECRET` };
  const { algorithm, encoding, header, prefix = `${algorithm}=` } = config;
  const output = encoding === "hex" ? "-r | cut -d' ' -f1" : "-binary | openssl base64 -A";
  return {
    before: [`SIG=$(printf %s "$BODY" | openssl dgst -${algorithm} -hmac "$SECRET" ${output})`],
    header: `${header}: ${escapeForDoubleQuotes(prefix)}$SIG`,
  };
}

function escapeForDoubleQuotes(text: string): string {
  return text.replace(/["$`\\]/g, "\\$&");
}
