import { isUtf8 } from "node:buffer";
import { UserError } from "../../lib/errors.js";
import { decodeText } from "../../lib/text.js";

const WINDOWS_1252 = new TextDecoder("windows-1252");

/**
 * Decodes a body to text. Senders often declare a character set that they do not use, so valid
 * UTF-8 is read as UTF-8 whatever the Content-Type says.
 */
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

/**
 * Decodes each run of non-ASCII bytes separately, as UTF-8 if valid and otherwise as Windows-1252,
 * so that one stray byte does not garble the rest of the text.
 */
function decodeMixed(bytes: Buffer): string {
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const runBytes = Buffer.from(run, "latin1");
    // Without `stream`, some versions of Node decode Windows-1252 as Latin-1.
    return isUtf8(runBytes) ? runBytes.toString() : WINDOWS_1252.decode(runBytes, { stream: true });
  });
}
