import type { WebSocket } from "ws";

/** Ends a link whose other side has gone without a word. */
export function watchLink(socket: WebSocket, everyMs: number): void {
  let isHeard = true;
  const hear = (): void => {
    isHeard = true;
  };
  const timer = setInterval(() => {
    if (!isHeard) return socket.terminate();
    isHeard = false;
    socket.ping();
  }, everyMs);
  socket
    .on("pong", hear)
    .on("message", hear)
    .once("close", () => clearInterval(timer));
}
