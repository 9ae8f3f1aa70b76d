import type { WebSocket } from "ws";

/**
 * Pings every `everyMs`, and terminates the socket if the peer sent nothing since the last ping.
 */
export function startHeartbeat(socket: WebSocket, everyMs: number): void {
  let isAlive = true;
  const markAlive = (): void => {
    isAlive = true;
  };
  const timer = setInterval(() => {
    if (!isAlive) return socket.terminate();
    isAlive = false;
    socket.ping();
  }, everyMs);
  socket
    .on("pong", markAlive)
    .on("message", markAlive)
    .once("close", () => clearInterval(timer));
}
