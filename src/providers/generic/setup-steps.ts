import { DEFAULT_VERIFICATION, type Verification } from "../../model/config/verification.js";
import type { Provider } from "../core/provider.js";
import { tokenPrefix } from "../schemes/configurable.js";

export const setupSteps: Provider["setupSteps"] = ({ url, source, secret }) => {
  const config = source.verificationConfig ?? DEFAULT_VERIFICATION;
  const { before = [], header } = proofInShell(config);
  const script = [
    `BODY='{"event":"hello","message":"It works"}'`,
    ...before,
    ["curl", url, header && `-H "${header}"`, '-d "$BODY"'].filter(Boolean).join(" "),
  ];
  return [
    `POST JSON, a form or text to the URL. ${source.eventTypePath ? "" : "The field `event`, `type` or `action` names the event. "}\`/relay source edit\` fits the check to your sender.`,
    ...(config.type === "token"
      ? [`If the sender takes nothing but a URL, give it \`${url}/${secret ?? "<secret>"}\`.`]
      : []),
    `Try it${header ? ", with the secret in `SECRET`" : ""}:\n\`\`\`sh\n${script.join("\n")}\n\`\`\``,
  ];
};

function proofInShell(config: Verification): { before?: string[]; header?: string } {
  if (config.type === "none") return {};
  if (config.type === "token")
    return { header: `${config.header}: ${inQuotes(tokenPrefix(config))}$SECRET` };
  const { algorithm, encoding, header, prefix = `${algorithm}=` } = config;
  const output = encoding === "hex" ? "-r | cut -d' ' -f1" : "-binary | openssl base64 -A";
  return {
    before: [`SIG=$(printf %s "$BODY" | openssl dgst -${algorithm} -hmac "$SECRET" ${output})`],
    header: `${header}: ${inQuotes(prefix)}$SIG`,
  };
}

function inQuotes(text: string): string {
  return text.replace(/["$`\\]/g, "\\$&");
}
