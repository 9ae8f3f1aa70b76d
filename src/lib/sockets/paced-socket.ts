import type { Socket } from "node:net";
import { runStep } from "../concurrency/main-thread.js";
import { KB } from "../size.js";
import { SocketWrapper } from "./socket-wrapper.js";

const BYTES_PER_TURN = 4 * KB;

/** Options for connecting. Without them Node fetches 128 KB from each socket before any turn. */
export const SHORT_READS = {
  highWaterMark: BYTES_PER_TURN,
  onread: {
    buffer: Buffer.alloc(BYTES_PER_TURN),
    callback(this: Socket, length: number, buffer: Uint8Array): boolean {
      return this.push(Buffer.copyBytesFrom(buffer, 0, length));
    },
  },
};

/** A party of their own, so that a short answer does not wait behind its workspace's large work. */
export function remotePeersOf(workspaceId: string): string {
  return `the far ends of ${workspaceId}`;
}

/** Stands in for a connection whose far end a workspace chose, so that what it says is parsed in turns. */
export class PacedSocket extends SocketWrapper {
  constructor(workspaceId: string, socket: Socket) {
    super(socket);
    this.#passOn(remotePeersOf(workspaceId), socket).then(() => this.conclude(), this.conclude);
  }

  async #passOn(tenant: string, socket: AsyncIterable<Buffer>): Promise<void> {
    for await (const bytes of socket) {
      for (let start = 0; start < bytes.length && !this.destroyed; start += BYTES_PER_TURN)
        await runStep(tenant, () => this.offer(bytes.subarray(start, start + BYTES_PER_TURN)));
    }
  }
}
