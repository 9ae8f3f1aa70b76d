import { bearerToken } from "../core/bearer-token.js";
import { equalInConstantTime } from "../core/constant-time.js";
import type { InboundRequest } from "../core/provider.js";
import { type Scheme, USE_SAME_SECRET } from "./scheme.js";

/**
 * A scheme for senders that cannot sign. The request carries the secret itself, in any place that
 * the sender supports.
 */
export const sharedToken: Scheme = {
  description:
    "Unsigned: the secret as a bearer token, a basic auth password, the URL's last segment or ?token=",
  verify(request, secret) {
    const tokens = tokensIn(request);
    if (tokens.some((token) => equalInConstantTime(token, secret))) return undefined;
    return tokens.length === 0
      ? "The request has no token. Send the secret as a bearer token, as the password of basic auth, or as the URL's last segment."
      : `The token is not this source's secret. ${USE_SAME_SECRET}`;
  },
  sign: (_request, secret) => ({ authorization: `Bearer ${secret}` }),
};

export function tokensIn({ headers: { authorization }, url, pathToken }: InboundRequest): string[] {
  const basic = /^Basic +(\S+)$/i.exec(authorization ?? "")?.[1];
  const login = Buffer.from(basic ?? "", "base64").toString();
  const password = login.slice(login.indexOf(":") + 1);
  const inQuery = new URLSearchParams(/\?.*/.exec(url)?.[0]).get("token");
  // Users paste secrets into URLs without encoding them, so a + arrives as a space.
  const inUrl = [pathToken, inQuery, inQuery?.replaceAll(" ", "+")];
  return [bearerToken(authorization), password, ...inUrl].flatMap((token) => token || []);
}
