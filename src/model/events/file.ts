import { sumOf } from "../../lib/chunks.js";
import { KB, MB } from "../../lib/size.js";

/** Discord's limits for one message. Its 25 MB for a request also have to hold the text. */
export const FILE_LIMITS = { count: 10, each: 10 * MB, total: 25 * MB - 128 * KB } as const;

/** Why a file is not passed on. These words are stored in payloads. */
export const OMISSIONS = ["too-large", "too-many", "no-space"] as const;
export type Omission = (typeof OMISSIONS)[number];

/** A file that a sender uploaded beside its message. */
export interface ReceivedFile {
  /** Shaped like a Discord id, because the sender's library gets it as the attachment's id. */
  id: string;
  /** The name of the form field that held the file. */
  field: string;
  name: string;
  size: number;
  omitted?: Omission | undefined;
}

export interface FileContent {
  id: string;
  bytes: Buffer;
}

/** Why a message that already has the `kept` files cannot take another of this size. */
export function omissionFor(size: number, kept: readonly { size: number }[]): Omission | undefined {
  if (size > FILE_LIMITS.each) return "too-large";
  const total = size + sumOf(kept, (file) => file.size);
  return kept.length >= FILE_LIMITS.count || total > FILE_LIMITS.total ? "too-many" : undefined;
}
