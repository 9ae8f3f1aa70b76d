import { fork } from "node:child_process";
import { EventEmitter, once } from "node:events";
import type { Actions, Call } from "./outside-process.js";

export interface Outside {
  ask<Name extends keyof Actions>(
    name: Name,
    ...args: Parameters<Actions[Name]>
  ): Promise<Awaited<ReturnType<Actions[Name]>>>;
  close(): void;
}

/** Starts the process that plays Discord and the other guild. */
export async function startOutside(): Promise<Outside> {
  const child = fork(new URL("outside-process.ts", import.meta.url), {
    execArgv: ["--import", "tsx"],
  });
  await once(child, "message", { signal: AbortSignal.timeout(60_000) });
  const replies = new EventEmitter();
  child.on("message", (reply: Pick<Call, "id">) => replies.emit(String(reply.id), reply));
  let calls = 0;

  return {
    async ask(name, ...args) {
      const call: Call = { id: ++calls, name, args };
      child.send(call, (error) => error && replies.emit(String(call.id), { error: error.message }));
      const [{ result, error }] = await once(replies, String(call.id));
      if (error !== undefined) throw new Error(error);
      return result;
    },
    close: () => void child.kill(),
  };
}
