import { distance } from "fastest-levenshtein";

/** Comparing takes quadratic time, and no name is longer. */
const LONGEST_NAME = 300;

/** The candidate that `typed` most likely meant, if any is close. */
export function closest(typed: string, candidates: Iterable<string>): string | undefined {
  if (typed.length > LONGEST_NAME) return undefined;
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  let bestScore = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    if (candidate.length > LONGEST_NAME) continue;
    const name = candidate.toLowerCase();
    const edits = distance(wanted, name);
    const score = wanted.length >= 3 && name.includes(wanted) ? Math.min(edits, 2) : edits;
    if (score < bestScore && score < wanted.length) {
      best = candidate;
      bestScore = score;
    }
  }
  return best;
}

/** A sentence to append to an error, with its leading space; empty when nothing is close. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  const guess = closest(typed, candidates);
  return guess === undefined ? "" : ` Did you mean "${guess}"?`;
}

/** Whether only letter case, one letter or a swap of two tells them apart. Digits count as meant. */
export function isSlipOf(typed: string, candidate: string): boolean {
  const [one, other] = [typed.toLowerCase(), candidate.toLowerCase()];
  if (one === other) return true;
  if (one.length < 4 || one.replace(/\D/g, "") !== other.replace(/\D/g, "")) return false;
  const letters = (text: string): string => [...text].sort().join("");
  return distance(one, other) <= (letters(one) === letters(other) ? 2 : 1);
}
