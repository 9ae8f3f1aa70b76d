import { accepting } from "./accepting.js";
import { FairQueue } from "./fair-queue.js";
import { TokenBucket } from "./token-bucket.js";

/** How long waiting work runs before the event loop gets to look at the network again. */
const SLICE_MS = 4;
/** A party goes straight through while it takes less than this share of the thread. */
const FREE_SHARE = 0.2;
const FREE_BURST_MS = 10;
/** Bounds how long one slow step keeps its party in the line afterwards. */
const DEEPEST_DEBT_MS = 100;
/** A request that takes longer is not small after all. */
const RIGHT_OF_WAY_MS = 250;
/** The line moves at least this often, however many have the right of way. */
const LONGEST_HALT_MS = 40;

const line = new FairQueue<() => void>();
const credits = new Map<string, TokenBucket>();
let slice: { party: string; endsAt: number } | undefined;
let isServing = false;
const hurrying = new Set<{ party: string; until: number }>();
let halt: NodeJS.Timeout | undefined;

/**
 * Runs a step of some tens of milliseconds at most on the main thread, in `party`'s turn. Large work
 * is a loop of such steps. A party that takes little never waits, unless it says its step `isLong`.
 */
export async function inTurn<Result>(
  party: string,
  step: () => Result,
  { isLong = false } = {},
): Promise<Result> {
  const credit = creditOf(party);
  let startedAt = performance.now();
  const hasSlice = slice?.party === party && startedAt < slice.endsAt;
  const waits = isLong || line.has(party) || !(hasSlice || credit.tokens(startedAt) > 0);
  if (waits) {
    await new Promise<void>((resolve) => join(party, resolve));
    startedAt = performance.now();
  }
  try {
    return step();
  } finally {
    const now = performance.now();
    credit.spend(Math.min(now - startedAt, credit.tokens(now) + DEEPEST_DEBT_MS), now);
    if (waits || hasSlice) line.charge(party, now - startedAt);
    if (waits && slice && now < slice.endsAt) admit(slice.endsAt);
  }
}

/**
 * Halts the line for a request of a party that takes little. That needs some twenty answers from the
 * database, one after the other, and each would otherwise wait for a slice of somebody's work.
 */
export async function withRightOfWay<Result>(
  party: string,
  request: () => Promise<Result>,
): Promise<Result> {
  const now = performance.now();
  if (line.has(party) || creditOf(party).tokens(now) <= 0) return request();
  const claim = { party, until: now + RIGHT_OF_WAY_MS };
  hurrying.add(claim);
  try {
    return await request();
  } finally {
    hurrying.delete(claim);
    endNeedlessHalt();
  }
}

/** Maps over many items, a step each. */
export async function mapInTurns<Item, Result>(
  party: string,
  items: Iterable<Item>,
  step: (item: Item) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(await inTurn(party, () => step(item)));
  return results;
}

function creditOf(party: string): TokenBucket {
  const known = credits.get(party);
  if (known) return known;
  const credit = new TokenBucket(FREE_BURST_MS, FREE_SHARE);
  credits.set(party, credit);
  return credit;
}

function join(party: string, resolve: () => void): void {
  line.push(party, resolve);
  endNeedlessHalt();
  if (isServing) return;
  isServing = true;
  setImmediate(serve);
}

async function serve(): Promise<void> {
  await accepting();
  isServing = !line.isEmpty;
  if (!isServing) return;
  if (isAnyoneHurrying()) halt = setTimeout(serveSlice, LONGEST_HALT_MS);
  else serveSlice();
}

function isAnyoneHurrying(): boolean {
  const now = performance.now();
  for (const { party, until } of hurrying) if (now < until && !line.has(party)) return true;
  return false;
}

function endNeedlessHalt(): void {
  if (!halt || isAnyoneHurrying()) return;
  clearTimeout(halt);
  halt = undefined;
  setImmediate(serve);
}

function serveSlice(): void {
  halt = undefined;
  const endsAt = performance.now() + SLICE_MS;
  admit(endsAt);
  // The steps run as microtasks, so they are over by the next immediate.
  setImmediate(() => {
    // A small request needs several turns of the event loop. After a long step, it gets them.
    const overrun = performance.now() - endsAt;
    if (overrun > 2 * SLICE_MS) setTimeout(() => setImmediate(serve), overrun / 2);
    else setImmediate(serve);
  });
}

function admit(endsAt: number): void {
  const [party, resolve] = line.shift() ?? [];
  if (party === undefined) return;
  slice = { party, endsAt };
  resolve?.();
}
