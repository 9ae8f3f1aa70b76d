// Runs in a worker thread, so that a busy transform does not delay ingest.
import { randomUUID } from "node:crypto";
import { inspect } from "node:util";
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSSyncVariant,
  Scope,
} from "quickjs-emscripten-core";
import { withIntegersMarked } from "../../lib/json.js";
import { serveJobs } from "../../lib/workers/worker-pool.js";
import {
  MEMORY_LIMIT_MB,
  OUTPUT_LIMIT_CHARACTERS,
  STACK_LIMIT_KB,
  TIME_LIMIT_MS,
} from "./limits.js";
import type { TransformJob, TransformResult } from "./sandbox.js";

declare const WebAssembly: { Memory: new (size: { initial: number; maximum: number }) => never };

const PAGES_PER_MB = 16;
const MAX_ERROR_LENGTH = 500;
const BIGINT_MARK = `int:${randomUUID()}:`;

// Runs inside QuickJS and calls the user's transform. Long integers arrive as marked strings and
// become bigints, and JSON.stringify is patched to print bigints as numbers.
const HARNESS = `(() => {
  const { parse, stringify } = JSON;
  BigInt.prototype.toJSON = function () { return "${BIGINT_MARK}" + this; };
  JSON.stringify = (...all) => stringify(...all)?.replace(/"${BIGINT_MARK}(-?\\d+)"/g, "$1");
  const revive = (_, it) => typeof it === "string" && it.startsWith("${BIGINT_MARK}") ? BigInt(it.slice(${BIGINT_MARK.length})) : it;
  globalThis.console = { log() {}, info() {}, warn() {}, error() {} };
  return (input) => {
    if (typeof transform !== "function") throw "The code must define function transform(payload).";
    if (input === undefined) return "null";
    const result = transform(input.includes("${BIGINT_MARK}") ? parse(input, revive) : parse(input));
    if (result instanceof Promise) throw "A transform cannot be async. Return the result itself.";
    const output = JSON.stringify(result);
    if (output === undefined || result === null) throw "The transform returned nothing. Return the new payload.";
    if (output.length > ${OUTPUT_LIMIT_CHARACTERS}) throw "The transform's result is larger than 1 MB.";
    return output;
  };
})()`;

const { default: variant } = await import("@jitl/quickjs-wasmfile-release-sync");
// This build of QuickJS cannot track its memory use, so the WebAssembly memory's size is the limit.
const wasmMemory = new WebAssembly.Memory({
  initial: 16 * PAGES_PER_MB,
  maximum: MEMORY_LIMIT_MB * PAGES_PER_MB,
});
const quickJs = await newQuickJSWASMModuleFromVariant(
  newVariant(variant as unknown as QuickJSSyncVariant, { wasmMemory }),
);

/** Every run has a new runtime, so nothing is left over from another event or workspace. */
function run(job: TransformJob): TransformResult {
  const deadline = Date.now() + TIME_LIMIT_MS;
  const scope = new Scope();
  const runtime = scope.manage(
    quickJs.newRuntime({
      maxStackSizeBytes: STACK_LIMIT_KB * 1024,
      interruptHandler: () => Date.now() > deadline,
    }),
  );
  const outcome = evaluate(scope, scope.manage(runtime.newContext()), job);
  // After a limit was hit, the heap may be too damaged to clean up. The thread is replaced instead.
  if (!outcome.hitLimit) scope.dispose();
  return outcome;
}

function evaluate(
  scope: Scope,
  context: QuickJSContext,
  { code, json }: TransformJob,
): TransformResult {
  const harness = scope.manage(context.unwrapResult(context.evalCode(HARNESS)));
  const defined = scope.manage(context.evalCode(code, "transform.js", { type: "global" }));
  if (defined.error) return failure(context.dump(defined.error));

  const input = json && withIntegersMarked(json, BIGINT_MARK);
  const argument = input === undefined ? context.undefined : scope.manage(context.newString(input));
  const result = scope.manage(context.callFunction(harness, context.undefined, argument));
  return result.error
    ? failure(context.dump(result.error))
    : { output: context.getString(result.value) };
}

const LIMIT_ERRORS: Readonly<Record<string, string>> = {
  interrupted: `The transform ran longer than ${TIME_LIMIT_MS} ms.`,
  "out of memory": `The transform needs more than ${MEMORY_LIMIT_MB} MB of memory.`,
  "stack overflow": "The transform recurses too deeply.",
};

function failure(thrown: unknown): TransformResult {
  // With no memory left, QuickJS cannot make an error and throws null.
  if (thrown === null)
    return { error: `${LIMIT_ERRORS["out of memory"]} Or it threw null.`, hitLimit: true };
  const { name, message, stack } = Object(thrown) as Record<string, string | undefined>;
  if (message && Object.hasOwn(LIMIT_ERRORS, message))
    return { error: String(LIMIT_ERRORS[message]), hitLimit: true };
  const line = /transform\.js:(\d+)/.exec(String(stack))?.[1];
  const text =
    name === undefined
      ? typeof thrown === "string"
        ? thrown
        : inspect(thrown)
      : `${name}: ${message}`;
  return { error: text.slice(0, MAX_ERROR_LENGTH) + (line ? ` (line ${line})` : "") };
}

serveJobs(run, ({ hitLimit }) => hitLimit === true);
