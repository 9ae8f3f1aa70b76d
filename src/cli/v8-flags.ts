import { setFlagsFromString } from "node:v8";

/** For a command that keeps running. */
export function setV8Flags(): void {
  // Optimising the HTTP client's WebAssembly parser costs 20 MB for good, and gains nothing here.
  setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");
  // On a machine with much memory, V8 lets the heap grow fourfold before it collects.
  setFlagsFromString("--heap-growing-percent=50");
  // Requests live as long as a commit. V8 takes them for lasting, and would make them in the old heap.
  setFlagsFromString("--no-allocation-site-pretenuring");
}
