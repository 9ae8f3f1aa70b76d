import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { MB } from "../size.js";

const MAX_GARBAGE_BYTES = 20 * MB;

let collect: (() => void) | undefined;
let bytesAfterCollection = usedBytes();

/**
 * Forces a garbage collection if memory has grown enough since the last one. Worker threads call
 * this between jobs, because V8 would let garbage grow to the thread's whole memory limit.
 */
export function collectGarbage(): void {
  if (usedBytes() < bytesAfterCollection + MAX_GARBAGE_BYTES) return;
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("gc");
  }
  collect?.();
  bytesAfterCollection = usedBytes();
}

function usedBytes(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}
