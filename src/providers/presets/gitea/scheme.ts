import type { InboundRequest } from "../../core/provider.js";
import { hmacScheme } from "../../schemes/hmac.js";
import { either, headerOf, type Scheme } from "../../schemes/scheme.js";

const FORM_PREFIX = "payload=";

const signature = either(
  hmacScheme({ header: "X-Gitea-Signature", encoding: "hex" }),
  hmacScheme({ header: "X-Forgejo-Signature", encoding: "hex" }),
  (request) => headerOf(request, "X-Forgejo-Signature") !== undefined,
);

/** Unlike GitHub, Gitea signs the JSON even when it sends that JSON inside a form. */
export const scheme: Scheme = {
  description: "HMAC-SHA256 of the JSON, in X-Gitea-Signature or X-Forgejo-Signature: <hex>",
  sign: signature.sign,
  verify(request, secret) {
    const reason = signature.verify(request, secret);
    const json = reason && jsonInForm(request);
    return json ? signature.verify({ ...request, body: json }, secret) : reason;
  },
};

/** Undefined if the form has a second field, which would reach the event without being signed. */
function jsonInForm(request: InboundRequest): Buffer | undefined {
  const { body } = request;
  const isForm = /^application\/x-www-form-urlencoded\s*(;|$)/i.test(
    headerOf(request, "Content-Type") ?? "",
  );
  if (!isForm || body.toString("latin1", 0, FORM_PREFIX.length) !== FORM_PREFIX) return undefined;
  return body.includes("&") ? undefined : formDecoded(body.subarray(FORM_PREFIX.length));
}

const [PLUS, PERCENT, SPACE] = [0x2b, 0x25, 0x20];
const HEX_VALUES = Int8Array.from({ length: 256 }, (_, byte) =>
  "0123456789abcdef".indexOf(String.fromCharCode(byte).toLowerCase()),
);

/**
 * Decodes a form's value, or returns undefined for a malformed escape. This runs on the main thread
 * before the request is verified, and string replacement takes seconds for megabytes of plus signs.
 */
function formDecoded(encoded: Buffer): Buffer | undefined {
  const decoded = Buffer.alloc(encoded.length);
  const digitAt = (index: number): number => HEX_VALUES[encoded[index] ?? 0] ?? -1;
  let length = 0;
  for (let index = 0; index < encoded.length; index++) {
    let byte = encoded[index] ?? 0;
    if (byte === PLUS) byte = SPACE;
    else if (byte === PERCENT) {
      // A digit of -1 sets the sign bit.
      byte = (digitAt(index + 1) << 4) | digitAt(index + 2);
      if (byte < 0) return undefined;
      index += 2;
    }
    decoded[length++] = byte;
  }
  return decoded.subarray(0, length);
}
