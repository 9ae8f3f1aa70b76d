import type { Socket } from "node:net";
import { runStep } from "../concurrency/main-thread.js";
import { KB } from "../size.js";
import { SocketWrapper } from "./socket-wrapper.js";

const BYTES_PER_STEP = 4 * KB;

/**
 * Connect options that limit each read to one step's bytes. Without them, Node reads 128 KB from
 * each socket before the first step can run.
 */
export const SHORT_READS = {
  highWaterMark: BYTES_PER_STEP,
  onread: {
    buffer: Buffer.alloc(BYTES_PER_STEP),
    callback(this: Socket, length: number, buffer: Uint8Array): boolean {
      return this.push(Buffer.copyBytesFrom(buffer, 0, length));
    },
  },
};

/**
 * The tenant that is charged for parsing what a workspace's remote peers send. It is separate from
 * the workspace, so that a short response does not wait behind the workspace's large jobs.
 */
export function remotePeersOf(workspaceId: string): string {
  return `the remote peers of ${workspaceId}`;
}

/**
 * Wraps a connection to a remote peer that a workspace chose. Incoming data reaches the reader in
 * small steps, so that parsing it cannot block the main thread for other tenants.
 */
export class PacedSocket extends SocketWrapper {
  constructor(workspaceId: string, socket: Socket) {
    super(socket);
    this.#forward(remotePeersOf(workspaceId), socket).then(
      () => this.endReading(),
      this.endReading,
    );
  }

  async #forward(tenant: string, socket: AsyncIterable<Buffer>): Promise<void> {
    for await (const bytes of socket) {
      for (let start = 0; start < bytes.length && !this.destroyed; start += BYTES_PER_STEP)
        await runStep(tenant, () =>
          this.pushToReader(bytes.subarray(start, start + BYTES_PER_STEP)),
        );
    }
  }
}
