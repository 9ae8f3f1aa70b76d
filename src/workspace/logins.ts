import { HOUR, MINUTE } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import { hashKey } from "../lib/hash-key.js";
import { randomSecret } from "../lib/ids.js";
import { clock } from "../lib/time/clock.js";
import type { Actor } from "../model/config/history.js";
import type { ShortLived } from "../storage/key-value/short-lived.js";

export const LINK_MINUTES = 10;
export const SESSION_MS = 12 * HOUR;
const MAX_LISTED = 50;

/** Whose a login is. For a link, that is who asked for it. */
export type Holder = Actor;

export interface Login {
  workspaceId: string;
  /** A login by key is looked up again each time, so that it ends with its key. */
  keyHash?: string | undefined;
  holder: Holder;
}

/** A link, or the session that it was turned into. */
interface Pass extends Login {
  /** The roster's when it was given out. */
  round: string | undefined;
}

/** One workspace's logins. Ending them all starts a new round, in which no older pass is good. */
interface Roster {
  round?: string;
  logins: { id: string; holder: Holder; endsAt: number }[];
}

/** The dashboard's logins: who has one, and how they end. */
export class Logins {
  readonly #store: ShortLived;

  constructor(store: ShortLived) {
    this.#store = store;
  }

  /** The token is in the fragment, which no link preview, proxy or access log ever sees. */
  async createLink(baseUrl: string, workspaceId: string, holder: Holder): Promise<string> {
    const token = randomSecret();
    const pass: Pass = { workspaceId, holder, round: (await this.#roster(workspaceId)).round };
    await this.#store.put(`login ${token}`, pass, LINK_MINUTES * MINUTE);
    return `${baseUrl}/#login=${token}`;
  }

  /** Works once. */
  async redeem(token: string): Promise<Login> {
    const stored = await this.#store.take<Pass | string>(`login ${token}`);
    const pass = typeof stored === "string" ? withHolder({ workspaceId: stored }) : stored;
    if (pass && (await this.#isGood(pass))) return pass;
    throw new UserError(
      'This link was used already, or has expired. Get a new one with /relay dashboard, or with "relay dashboard" on the server.',
      "UNAUTHORIZED",
    );
  }

  /** Returns the session's id. */
  async open({ workspaceId, keyHash, holder }: Login): Promise<string> {
    const id = randomSecret();
    const listed = { id: hashKey(id), holder, endsAt: clock.now() + SESSION_MS };
    const { round } = await this.#amend(workspaceId, (roster) => ({
      ...roster,
      logins: [...roster.logins, listed].slice(-MAX_LISTED),
    }));
    await this.#store.put(
      `session ${id}`,
      { workspaceId, keyHash, holder, round } satisfies Pass,
      SESSION_MS,
    );
    return id;
  }

  /** `workspaceOfKey` places a session from before they named their workspace. */
  async find(id: string, workspaceOfKey: (keyHash: string) => string): Promise<Login | undefined> {
    const stored = await this.#store.get<Partial<Pass>>(`session ${id}`);
    const pass =
      stored &&
      withHolder({
        ...stored,
        workspaceId: stored.workspaceId ?? workspaceOfKey(stored.keyHash ?? ""),
      });
    return pass && (await this.#isGood(pass)) ? pass : undefined;
  }

  async end(id: string): Promise<void> {
    const { workspaceId } = (await this.#store.take<Partial<Pass>>(`session ${id}`)) ?? {};
    if (workspaceId === undefined) return;
    await this.#amend(workspaceId, (roster) => ({
      ...roster,
      logins: roster.logins.filter((it) => it.id !== hashKey(id)),
    }));
  }

  async holders(workspaceId: string): Promise<Holder[]> {
    const { logins } = await this.#roster(workspaceId);
    return logins.filter(({ endsAt }) => endsAt > clock.now()).map(({ holder }) => holder);
  }

  /** Links that are still unused end too. Returns whose logins they were. */
  async endAll(workspaceId: string): Promise<Holder[]> {
    const holders = await this.holders(workspaceId);
    await this.#amend(workspaceId, () => ({ round: randomSecret(), logins: [] }));
    return holders;
  }

  /** A roster outlives every pass from before its round, so without one all are good. */
  async #isGood({ workspaceId, round }: Pass): Promise<boolean> {
    return ((await this.#roster(workspaceId)).round ?? round) === round;
  }

  async #roster(workspaceId: string): Promise<Roster> {
    return (await this.#store.get<Roster>(`logins ${workspaceId}`)) ?? { logins: [] };
  }

  #amend(workspaceId: string, change: (roster: Roster) => Roster): Promise<Roster> {
    return this.#store.update<Roster>(
      `logins ${workspaceId}`,
      (roster) => change(roster ?? { logins: [] }),
      SESSION_MS + HOUR,
    );
  }
}

/** What an older Relay gave out says nothing of its holder. */
function withHolder(pass: Partial<Pass> & Pick<Pass, "workspaceId">): Pass {
  return { holder: { isOperator: true }, round: undefined, ...pass };
}
