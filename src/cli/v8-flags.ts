import { setFlagsFromString } from "node:v8";

/** Tunes V8 for low memory use. Call this in commands that keep running. */
export function setV8Flags(): void {
  // Optimising the HTTP client's WebAssembly parser permanently costs 20 MB, and gains nothing
  // here.
  setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");
  // On a machine with much memory, V8 lets the heap grow fourfold before it collects.
  setFlagsFromString("--heap-growing-percent=50");
  // A request's objects live until its commit. V8 would conclude that they are long-lived, and
  // allocate them in the old generation.
  setFlagsFromString("--no-allocation-site-pretenuring");
}
