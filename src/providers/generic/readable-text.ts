import { withoutTerminalCodes } from "../../engine/rendering/payload-fields.js";
import { htmlToText } from "../../lib/html-text.js";
import { chargeCpu } from "../../lib/workers/cpu-budget.js";
import { HIDDEN, withoutContacts, withoutCredentials } from "../core/private-fields.js";
import { isPrivateUrl } from "../core/private-urls.js";

const WHOLE_URL = /^https?:\/\/\S+$/i;
const URL_IN_TEXT = /(?<![a-z])[a-z]{2,12}:\/\/[^\s<>"]+/gi;
const COST_PER_CHARACTER = 25;

export interface ReadableText {
  text: string;
  /** Set if the whole text is a web address. */
  url?: URL;
  /** Whether nothing would be left of the text after hiding its private parts. */
  isPrivate: boolean;
}

/** Prepares a sender's text for a channel: no HTML, colour codes, contacts, credentials or private links. */
export function readableText(raw: string): ReadableText {
  const plain = withoutTerminalCodes(raw).trim();
  chargeCpu(COST_PER_CHARACTER * plain.length);
  if (WHOLE_URL.test(plain) && URL.canParse(plain)) {
    const url = new URL(plain);
    return { text: plain, url, isPrivate: isPrivateUrl(url) };
  }
  const text = withoutCredentials(
    withoutContacts(htmlToText(plain).replace(URL_IN_TEXT, hideIfPrivate)),
  );
  return { text, isPrivate: text === HIDDEN };
}

function hideIfPrivate(address: string): string {
  return URL.canParse(address) && isPrivateUrl(new URL(address)) ? HIDDEN : address;
}
