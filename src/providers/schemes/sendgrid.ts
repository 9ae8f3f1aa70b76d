import { createPublicKey, createVerify, type KeyObject } from "node:crypto";
import { headerOf, missingHeader, type Scheme } from "./scheme.js";

const SIGNATURE = "X-Twilio-Email-Event-Webhook-Signature";
const TIMESTAMP = "X-Twilio-Email-Event-Webhook-Timestamp";
const REMEDY = "Copy the verification key from SendGrid into /relay source secret.";

/**
 * Like SendGrid's own library, this does not check the timestamp's age. Deduplication by delivery
 * id stops replays.
 */
export const sendgridScheme: Scheme = {
  description: `ECDSA P-256 of <time><body>, in ${SIGNATURE}: <base64>`,
  verify(request, secret) {
    const signature = headerOf(request, SIGNATURE);
    const timestamp = headerOf(request, TIMESTAMP);
    if (!signature || !timestamp) return missingHeader(signature ? TIMESTAMP : SIGNATURE);
    const key = readPublicKey(secret);
    if (!key) return `This source's secret is not a public key. ${REMEDY}`;
    const check = createVerify("sha256").update(timestamp).update(request.body);
    if (check.verify(key, signature, "base64")) return undefined;
    return `The signature does not match this source's key. ${REMEDY}`;
  },
  // Only SendGrid has the private key.
  sign: () => ({}),
};

function readPublicKey(text: string): KeyObject | undefined {
  const der = Buffer.from(text.replace(/-----[A-Z ]+-----/g, ""), "base64");
  try {
    const key = createPublicKey({ key: der, format: "der", type: "spki" });
    return key.asymmetricKeyType === "ec" ? key : undefined;
  } catch {
    return undefined;
  }
}
