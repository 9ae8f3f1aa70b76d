const TOKEN = new RegExp(
  [
    String.raw`\\Q(?<quoted>.*?)(?:\\E|$)`,
    String.raw`(?<set>\[\^?\]?(?:\[:\^?[a-z]+:\]|\\.|[^\]\\])*\]?)`,
    String.raw`(?<flags>\(\?[a-zA-Z-]*\))`,
    String.raw`(?<group>\((?:\?[a-zA-Z-]*:|\?P?<\w+>)?)`,
    String.raw`(?<count>\{(?<min>\d+)(?<open>,(?<max>\d+)?)?\})\??`,
    String.raw`(?<repeat>[*+?])\??`,
    String.raw`\\[pPx]\{[^}]*\}?|\\[pP].|\\x..|\\.|.`,
  ].join("|"),
  "gsu",
);
const SET_ITEM = /\\x\{[\da-f]{1,6}\}|\\.|./gisu;

/** Looking up a Unicode class takes RE2 as long as compiling this many steps. */
const UNICODE_CLASS_STEPS = 30;
/**
 * To ignore case, RE2 visits every character of a range, up to the last code point that has case.
 */
const FOLDED_CHARACTERS_PER_STEP = 300;
const LAST_CASED_CODE_POINT = 0x1e943;
const MAX_STEPS = 1e9;

/** The step counts of a group being scanned: its finished alternatives, and the current one. */
interface Group {
  finished: number;
  current: number;
  /** The steps of the last item in `current`, which a following quantifier would repeat. */
  last: number;
  /**
   * Whether the previous alternative was one character. RE2 merges such alternatives into a set.
   */
  followsSingle: boolean;
}

/**
 * Estimates a pattern's compiled size in steps (RE2 instructions), with repeat counts expanded. It
 * works from the text, because compiling a large pattern can take seconds. The result equals RE2's
 * figure, except that common prefixes of alternatives are not merged and costly sets count extra.
 */
export function stepsOf(source: string, ignoreCase = false): number {
  const foldsCase = ignoreCase || /\(\?[a-zA-Z]*i/.test(source);
  const outer: Group[] = [];
  let group = newGroup(0);
  let extra = 0;
  const append = (steps: number): void => {
    group.current += steps;
    group.last = steps;
  };
  const repeat = (steps: number): void => {
    group.current -= group.last;
    append(Math.min(steps, MAX_STEPS));
  };

  for (const { 0: token, groups = {} } of source.matchAll(TOKEN)) {
    const { quoted, set, flags, min, open, max } = groups;
    if (flags) continue;
    if (quoted !== undefined) for (const _ of quoted) append(1);
    else if (groups.group) {
      outer.push(group);
      group = newGroup(token.endsWith(":") ? 0 : 2);
    } else if (token === ")") {
      const steps = totalOf(group);
      group = outer.pop() ?? newGroup(0);
      append(steps);
    } else if (token === "|") {
      group = { ...newGroup(totalOf(group) + 1), followsSingle: group.current === 1 };
    } else if (groups.repeat) repeat(group.last + 1);
    else if (min) {
      const [least, most] = [countOf(min), countOf(max ?? min)];
      const unboundedSteps = open && !max ? (least === 0 ? group.last : 0) + 1 : 0;
      repeat(Math.max(1, most * group.last + Math.max(0, most - least) + unboundedSteps));
    } else {
      append(1);
      if (token.length > 1) extra += UNICODE_CLASS_STEPS * (token.match(/\\p/gi)?.length ?? 0);
      if (set && foldsCase)
        extra += Math.floor(foldedCharactersIn(set) / FOLDED_CHARACTERS_PER_STEP);
    }
  }
  return 2 + extra + totalOf(group);
}

function newGroup(finished: number): Group {
  return { finished, current: 0, last: 0, followsSingle: false };
}

function totalOf({ finished, current, followsSingle }: Group): number {
  return followsSingle && current === 1 ? finished - 1 : finished + Math.max(1, current);
}

function countOf(digits: string): number {
  return Math.min(Number(digits), MAX_STEPS);
}

function foldedCharactersIn(set: string): number {
  const items = set.match(SET_ITEM) ?? [];
  const codeOf = (item = ""): number =>
    Math.min(
      LAST_CASED_CODE_POINT,
      item.startsWith("\\x{") ? Number.parseInt(item.slice(3), 16) : (item.codePointAt(0) ?? 0),
    );
  return items.reduce(
    (sum, item, at) =>
      item === "-" ? sum + Math.max(0, codeOf(items[at + 1]) - codeOf(items[at - 1])) : sum,
    0,
  );
}
