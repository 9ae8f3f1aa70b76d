import { bearerToken } from "../core/bearer-token.js";
import { equalInConstantTime } from "../core/constant-time.js";
import type { InboundRequest } from "../core/provider.js";
import type { Scheme } from "./scheme.js";

/** For senders that sign nothing: the secret itself, in whichever way they can carry it. */
export const sharedToken: Scheme = {
  description:
    "Unsigned: the secret as a bearer token, a basic auth password, the URL's last segment or ?token=",
  verify(request, secret) {
    const tokens = tokensIn(request);
    if (tokens.some((token) => equalInConstantTime(token, secret))) return undefined;
    return tokens.length === 0
      ? "The request has no token. Send the secret as a bearer token, as the password of basic auth, or as the URL's last segment."
      : "The token is not this source's secret. Give both sides the same one; /relay source secret sets Relay's.";
  },
  sign: (_request, secret) => ({ authorization: `Bearer ${secret}` }),
};

export function tokensIn({ headers: { authorization }, url, pathToken }: InboundRequest): string[] {
  const basic = /^Basic +(\S+)$/i.exec(authorization ?? "")?.[1];
  const login = Buffer.from(basic ?? "", "base64").toString();
  const password = login.slice(login.indexOf(":") + 1);
  const inQuery = new URLSearchParams(/\?.*/.exec(url)?.[0]).get("token");
  // People paste a secret into a URL as it is, and there its + reads as a space.
  const inUrl = [pathToken, inQuery, inQuery?.replaceAll(" ", "+")];
  return [bearerToken(authorization), password, ...inUrl].flatMap((token) => token || []);
}
