import { HOUR, MINUTE } from "../lib/duration.js";
import { UserError } from "../lib/errors.js";
import { hashKey } from "../lib/hash-key.js";
import { randomSecret } from "../lib/ids.js";
import { clock } from "../lib/time/clock.js";
import type { Actor } from "../model/config/history.js";
import type { ShortLived } from "../storage/key-value/short-lived.js";

export const LINK_MINUTES = 10;
export const SESSION_MS = 12 * HOUR;
const MAX_LISTED_SESSIONS = 50;

/** Who a login belongs to. For a login by link, that is whoever requested the link. */
export type Holder = Actor;

export interface Login {
  workspaceId: string;
  /** Set for a login by API key. The key is checked on every request, so the login ends with it. */
  keyHash?: string | undefined;
  holder: Holder;
}

/** An unused login link, or a session, as it is stored. */
interface StoredLogin extends Login {
  /** The value of the workspace's `StoredLoginList.round` when this login was issued. */
  round: string | undefined;
}

/** One workspace's sessions, as they are stored. */
interface StoredLoginList {
  /**
   * A random value that `endAll` replaces, which invalidates every link and session issued before.
   * Absent until then.
   */
  round?: string;
  /** The latest sessions. `id` is a hash of the session's id. */
  logins: { id: string; holder: Holder; endsAt: number }[];
}

/** Issues, looks up and ends the dashboard's login links and sessions. */
export class Logins {
  readonly #store: ShortLived;

  constructor(store: ShortLived) {
    this.#store = store;
  }

  /**
   * Returns a single-use login link. The token is in the URL's fragment, so that no link preview,
   * proxy or access log sees it.
   */
  async createLink(baseUrl: string, workspaceId: string, holder: Holder): Promise<string> {
    const token = randomSecret();
    const login: StoredLogin = {
      workspaceId,
      holder,
      round: (await this.#readList(workspaceId)).round,
    };
    await this.#store.put(`login ${token}`, login, LINK_MINUTES * MINUTE);
    return `${baseUrl}/#login=${token}`;
  }

  /** Exchanges a link's token for its login. Each token works once. */
  async redeem(token: string): Promise<Login> {
    const stored = await this.#store.take<StoredLogin | string>(`login ${token}`);
    // Older versions stored only the workspace's id.
    const login = typeof stored === "string" ? withDefaults({ workspaceId: stored }) : stored;
    if (login && (await this.#isValid(login))) return login;
    throw new UserError(
      'This link was used already, or has expired. Get a new one with /relay dashboard, or with "relay dashboard" on the server.',
      "UNAUTHORIZED",
    );
  }

  /** Starts a session and returns its id. */
  async open({ workspaceId, keyHash, holder }: Login): Promise<string> {
    const id = randomSecret();
    const listed = { id: hashKey(id), holder, endsAt: clock.now() + SESSION_MS };
    const { round } = await this.#updateList(workspaceId, (list) => ({
      ...list,
      logins: [...list.logins, listed].slice(-MAX_LISTED_SESSIONS),
    }));
    await this.#store.put(
      `session ${id}`,
      { workspaceId, keyHash, holder, round } satisfies StoredLogin,
      SESSION_MS,
    );
    return id;
  }

  /**
   * Returns the login of a session that is still valid. Older versions stored sessions without a
   * workspace id, and `workspaceOfKey` supplies it for those.
   */
  async find(id: string, workspaceOfKey: (keyHash: string) => string): Promise<Login | undefined> {
    const stored = await this.#store.get<Partial<StoredLogin>>(`session ${id}`);
    const login =
      stored &&
      withDefaults({
        ...stored,
        workspaceId: stored.workspaceId ?? workspaceOfKey(stored.keyHash ?? ""),
      });
    return login && (await this.#isValid(login)) ? login : undefined;
  }

  async end(id: string): Promise<void> {
    const { workspaceId } = (await this.#store.take<Partial<StoredLogin>>(`session ${id}`)) ?? {};
    if (workspaceId === undefined) return;
    await this.#updateList(workspaceId, (list) => ({
      ...list,
      logins: list.logins.filter((it) => it.id !== hashKey(id)),
    }));
  }

  async holders(workspaceId: string): Promise<Holder[]> {
    const { logins } = await this.#readList(workspaceId);
    return logins.filter(({ endsAt }) => endsAt > clock.now()).map(({ holder }) => holder);
  }

  /** Ends every session and unused link of a workspace. Returns the holders of those sessions. */
  async endAll(workspaceId: string): Promise<Holder[]> {
    const holders = await this.holders(workspaceId);
    await this.#updateList(workspaceId, () => ({ round: randomSecret(), logins: [] }));
    return holders;
  }

  /**
   * Whether the login was issued in the current round. The stored list outlives every login from an
   * earlier round, so if the list has no round, every remaining login is valid.
   */
  async #isValid({ workspaceId, round }: StoredLogin): Promise<boolean> {
    return ((await this.#readList(workspaceId)).round ?? round) === round;
  }

  async #readList(workspaceId: string): Promise<StoredLoginList> {
    return (await this.#store.get<StoredLoginList>(`logins ${workspaceId}`)) ?? { logins: [] };
  }

  #updateList(
    workspaceId: string,
    change: (list: StoredLoginList) => StoredLoginList,
  ): Promise<StoredLoginList> {
    return this.#store.update<StoredLoginList>(
      `logins ${workspaceId}`,
      (list) => change(list ?? { logins: [] }),
      SESSION_MS + HOUR,
    );
  }
}

/** Fills in the fields that logins from older versions lack. Those count as the operator's. */
function withDefaults(login: Partial<StoredLogin> & Pick<StoredLogin, "workspaceId">): StoredLogin {
  return { holder: { isOperator: true }, round: undefined, ...login };
}
