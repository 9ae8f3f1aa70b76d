import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { MB } from "../size.js";

const MOST_GARBAGE = 20 * MB;

let collect: (() => void) | undefined;
let tidyBytes = heldBytes();

/** For a side thread between jobs. Left to itself, V8 lets garbage grow to the thread's whole limit. */
export function collectGarbage(): void {
  if (heldBytes() < tidyBytes + MOST_GARBAGE) return;
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("gc");
  }
  collect?.();
  tidyBytes = heldBytes();
}

function heldBytes(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}
