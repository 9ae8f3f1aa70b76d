/** Windows sends SIGHUP when the console window is closed, and SIGBREAK for Ctrl-Break. */
const STOP_SIGNALS = ["SIGTERM", "SIGINT", "SIGHUP", "SIGBREAK"];

/**
 * Returns a signal that aborts when the process is asked to stop. Under npm, one Ctrl-C arrives
 * twice, so a repeat must not cut the shutdown short.
 */
export function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  for (const signal of STOP_SIGNALS) process.on(signal, () => stopping.abort());
  return stopping.signal;
}
