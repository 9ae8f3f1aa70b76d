/** What a passthrough destination gets of a request, apart from its body. */
export interface RawHead {
  method: "POST" | "PUT";
  /** The query string as it was sent, without the question mark. */
  query: string;
  /** Header names are in lower case. */
  headers: Record<string, string>;
  /**
   * Set if Relay verified a signature with a timestamp, and so may make it afresh. It names the
   * provider whose scheme did, and the URL that the sender called, which some schemes sign.
   */
  verified?: { provider: string; url: string } | undefined;
}

/** A request as its sender made it, or the reason why that must not be passed on. */
export type RawRequest = (RawHead & { body: Buffer }) | { refusal: string };

/** The stored form: a line of JSON, followed by the body. */
export function packRawRequest(request: RawRequest): Buffer {
  const { body, ...head } = { body: Buffer.alloc(0), ...request };
  return Buffer.concat([Buffer.from(`${JSON.stringify(head)}\n`), body]);
}

export function unpackRawRequest(bytes: Buffer): RawRequest {
  const end = bytes.indexOf("\n");
  return { ...JSON.parse(bytes.toString("utf8", 0, end)), body: bytes.subarray(end + 1) };
}
