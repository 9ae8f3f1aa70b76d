import { bearerToken } from "../bearer-token.js";
import { equalInConstantTime } from "../constant-time.js";
import type { InboundRequest } from "../provider.js";
import type { Scheme } from "./scheme.js";

/** For senders that sign nothing: the secret itself, in whichever way they can carry it. */
export const sharedToken: Scheme = {
  description:
    "Unsigned: the secret as a bearer token, a basic auth password, or ?token= in the URL",
  verify(request, secret) {
    const tokens = tokensIn(request);
    if (tokens.some((token) => equalInConstantTime(token, secret))) return undefined;
    return tokens.length === 0
      ? "The request has no token. Send the secret as a bearer token or as the password of basic auth."
      : "The token is not this source's secret. Give both sides the same one; /relay source secret sets Relay's.";
  },
  sign: (_request, secret) => ({ authorization: `Bearer ${secret}` }),
};

function tokensIn({ headers: { authorization }, url }: InboundRequest): string[] {
  const basic = /^Basic +(\S+)$/i.exec(authorization ?? "")?.[1];
  const login = Buffer.from(basic ?? "", "base64").toString();
  const password = login.slice(login.indexOf(":") + 1);
  const inUrl = new URLSearchParams(/\?.*/.exec(url)?.[0]).get("token");
  return [bearerToken(authorization), password, inUrl].flatMap((token) => token || []);
}
