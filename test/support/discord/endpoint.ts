import { generateKeyPairSync, sign } from "node:crypto";

/** Discord's side of HTTP interactions. With a URL set, none goes over the gateway. */
export class Endpoint {
  url: string | undefined;
  readonly #keys = generateKeyPairSync("ed25519");

  get publicKey(): string {
    return Buffer.from(
      String(this.#keys.publicKey.export({ format: "jwk" }).x),
      "base64url",
    ).toString("hex");
  }

  signed(event: object, at = Date.now()) {
    const [body, timestamp] = [JSON.stringify(event), String(Math.floor(at / 1000))];
    const signature = sign(null, Buffer.from(timestamp + body), this.#keys.privateKey).toString(
      "hex",
    );
    return {
      method: "POST",
      body,
      headers: { "x-signature-ed25519": signature, "x-signature-timestamp": timestamp },
    };
  }
}
