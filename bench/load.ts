import { connect } from "node:net";
import { cftoolsHeaders, kill } from "../test/support/cftools.js";

export const CONNECTIONS = 64;
export const FILTERS = 100;

/** Filter n wants weapon n from beyond 100 m. Every tenth kill has such a weapon. */
export function benchKill(serial: number, matching = serial % 10 === 0): object {
  const weapon = matching ? `rifle-${Math.floor(serial / 10) % FILTERS}` : "IJ-70";
  return kill({ victim: `v${serial}`, weapon });
}

export const playerName = (serial: number): string => `Survivor ${serial}`;

function duelAmong(players: number): object {
  const anybody = (): number => Math.floor(Math.random() * players);
  const [murderer, victim] = [anybody(), anybody()];
  return {
    murderer: playerName(murderer),
    murderer_id: String(murderer).padStart(24, "0"),
    victim: playerName(victim),
    victim_id: String(victim).padStart(24, "0"),
  };
}

export interface Load {
  /** The connections are spread over these. */
  urls: string[];
  /** It stops at whichever comes first. */
  seconds: number;
  requests?: number;
  matching?: boolean;
  /** Without it, one player kills another again and again. */
  players?: number;
}

/**
 * Sends signed kills, one at a time on each connection, and returns the answers per second.
 * It writes HTTP by hand, since a client library would take a core from what is measured.
 */
export async function drive({
  urls,
  seconds,
  requests = 1_000_000,
  matching,
  players,
}: Load): Promise<number> {
  const startedAt = performance.now();
  let serial = 0;

  const connection = (index: number) =>
    new Promise<void>((resolve, reject) => {
      const { hostname, port, pathname } = new URL(urls[index % urls.length] ?? "");
      const socket = connect({ host: hostname, port: Number(port), noDelay: true });
      const send = (): void => {
        if (serial >= requests || performance.now() - startedAt > seconds * 1000) {
          socket.end();
          resolve();
          return;
        }
        const body = JSON.stringify({
          ...benchKill(serial++, matching),
          ...(players && duelAmong(players)),
        });
        const headers = Object.entries(cftoolsHeaders("player.kill")).map(
          ([name, value]) => `${name}: ${value}\r\n`,
        );
        socket.write(
          `POST ${pathname} HTTP/1.1\r\nhost: bench\r\n${headers.join("")}content-length: ${body.length}\r\n\r\n${body}`,
        );
      };
      socket.on("connect", send).on("error", reject);
      socket.on("data", (answer) => {
        if (answer.toString("latin1", 9, 11) === "20") send();
        else reject(new Error(`Expected a 2xx, got: ${answer}`));
      });
    });

  await Promise.all(Array.from({ length: CONNECTIONS }, (_, index) => connection(index)));
  return (serial * 1000) / (performance.now() - startedAt);
}
