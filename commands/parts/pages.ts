import type { ActionCall, Button, TextReply } from "../../src/discord/interactions/reply.js";
import { truncate } from "../../src/engine/rendering/limits.js";

const PAGE_LENGTH = 1600;
const PAGE_ENTRIES = 15;

export interface Listing {
  heading: string;
  entries: readonly string[];
  footer?: string | undefined;
  /** The action that shows this listing again. The page number is added as its last argument. */
  call: ActionCall;
}

/** Returns one page of a listing. `pageNumber` counts from 0, and is clamped to the last page. */
export function paged({ heading, entries, footer, call }: Listing, pageNumber = "0"): TextReply {
  const pages = paginate(entries);
  const page = Math.max(0, Math.min(Number(pageNumber) || 0, pages.length - 1));
  const hasSeveral = pages.length > 1;
  return {
    text: [
      heading,
      ...(pages[page] ?? []),
      footer,
      hasSeveral && `-# Page ${page + 1} of ${pages.length}`,
    ],
    buttons: hasSeveral ? pageButtons(call, page, page < pages.length - 1) : [],
  };
}

export function pageButtons(call: ActionCall, page: number, hasMore: boolean): Button[] {
  return [
    { label: "Previous", call: [...call, page - 1], disabled: page === 0 },
    { label: "Next", call: [...call, page + 1], disabled: !hasMore },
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
