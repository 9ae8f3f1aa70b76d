import { distance } from "fastest-levenshtein";

/** Edit distance takes quadratic time, so longer text is skipped. No real name is longer. */
const MAX_NAME_LENGTH = 300;

/** The candidate that `typed` most likely meant, if any is close. */
export function closest(typed: string, candidates: Iterable<string>): string | undefined {
  if (typed.length > MAX_NAME_LENGTH) return undefined;
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  let bestScore = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    if (candidate.length > MAX_NAME_LENGTH) continue;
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

/**
 * Whether `typed` differs from `candidate` only by letter case, one letter, or two swapped letters.
 * A difference in digits never counts as a typo.
 */
export function isTypoOf(typed: string, candidate: string): boolean {
  const [one, other] = [typed.toLowerCase(), candidate.toLowerCase()];
  if (one === other) return true;
  if (one.length < 4 || one.replace(/\D/g, "") !== other.replace(/\D/g, "")) return false;
  const letters = (text: string): string => [...text].sort().join("");
  return distance(one, other) <= (letters(one) === letters(other) ? 2 : 1);
}
