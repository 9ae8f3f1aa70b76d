import type { ActionCall, Button, TextReply } from "../../src/discord/interactions/reply.js";
import { truncate } from "../../src/engine/rendering/limits.js";
import { english } from "../../src/languages/english.js";
import type { Translator } from "../../src/languages/translator.js";

const PAGE_LENGTH = 1600;
const PAGE_ENTRIES = 15;

export interface Listing {
  heading: string;
  entries: readonly string[];
  footer?: string | undefined;
  /** The action that shows this listing again. The page number is added as its last argument. */
  call: ActionCall;
  /** The default is English. */
  t?: Translator;
}

/** Returns one page of a listing. `pageNumber` counts from 0, and is clamped to the last page. */
export function paged(
  { heading, entries, footer, call, t = english }: Listing,
  pageNumber = "0",
): TextReply {
  const pages = paginate(entries);
  const page = Math.max(0, Math.min(Number(pageNumber) || 0, pages.length - 1));
  const hasSeveral = pages.length > 1;
  return {
    text: [
      heading,
      ...(pages[page] ?? []),
      footer,
      hasSeveral && `-# ${t.text("page.number", { page: page + 1, pages: pages.length })}`,
    ],
    buttons: hasSeveral ? pageButtons(call, page, page < pages.length - 1, t) : [],
  };
}

export function pageButtons(
  call: ActionCall,
  page: number,
  hasMore: boolean,
  t: Translator = english,
): Button[] {
  return [
    { label: t.text("page.previous"), call: [...call, page - 1], disabled: page === 0 },
    { label: t.text("page.next"), call: [...call, page + 1], disabled: !hasMore },
  ];
}

function paginate(entries: readonly string[]): string[][] {
  const pages: string[][] = [];
  let charactersLeft = 0;
  for (const fullEntry of entries) {
    const entry = truncate(fullEntry, PAGE_LENGTH);
    if (entry.length >= charactersLeft || pages.at(-1)?.length === PAGE_ENTRIES) {
      pages.push([]);
      charactersLeft = PAGE_LENGTH;
    }
    pages.at(-1)?.push(entry);
    charactersLeft -= entry.length + 1;
  }
  return pages;
}
