import { isUtf8 } from "node:buffer";
import { UserError } from "../../lib/errors.js";
import { decodeText } from "../../lib/text.js";

const WINDOWS_1252 = new TextDecoder("windows-1252");

/** Senders often name a character set that they do not use, so valid UTF-8 is taken as that. */
export function decodeBody(bytes: Buffer, contentType = ""): string {
  if (isUtf8(bytes) || isUtf16(bytes)) return decodeText(bytes);
  const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1];
  if (!charset || /^(utf|us-ascii|iso-8859-1$|latin1|windows-1252)/i.test(charset))
    return decodeMixed(bytes);
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    throw new UserError("The Content-Type names an unknown character set. Send UTF-8.");
  }
}

function isUtf16(bytes: Buffer): boolean {
  return (
    /^(\xfe\xff|\xff\xfe)/.test(bytes.toString("latin1", 0, 2)) || bytes.subarray(0, 2).includes(0)
  );
}

/** Run by run, so that one stray byte does not garble the UTF-8 around it. */
function decodeMixed(bytes: Buffer): string {
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const own = Buffer.from(run, "latin1");
    // As a stream, since some versions of Node take a whole buffer for Latin-1.
    return isUtf8(own) ? own.toString() : WINDOWS_1252.decode(own, { stream: true });
  });
}
