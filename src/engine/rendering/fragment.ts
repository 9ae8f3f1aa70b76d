import { Drop, type Emitter, toValue } from "liquidjs";
import { type Json, textOf } from "../../lib/json.js";
import { clip, LIMITS } from "./limits.js";

export interface FragmentPiece {
  text: string;
  /** True for the template's own text, which is markdown. Any other text must be escaped. */
  isLiteral: boolean;
}

/** Values beyond this length of output are dropped, since no message could show them. */
const VALUE_CAPACITY = LIMITS.embedTotal;
/** The template's own text goes on for longer, because it closes the markup around a long value. */
const CAPACITY = 3 * VALUE_CAPACITY;

/**
 * A template's output, as pieces of literal markdown and of values. Anything not marked as literal
 * counts as a value, so no tag or filter can bypass escaping, which happens once, at the end.
 */
export class Fragment extends Drop implements Emitter {
  readonly #pieces: FragmentPiece[] = [];
  #length = 0;

  static literal(markdown: string): Fragment {
    const fragment = new Fragment();
    fragment.#append({ text: markdown, isLiteral: true });
    return fragment;
  }

  // Static, because a template can read any property of a Drop.
  static piecesOf(fragment: Fragment): readonly FragmentPiece[] {
    return fragment.#pieces;
  }

  get buffer(): string {
    return this.#pieces.map((piece) => piece.text).join("");
  }

  write(output: unknown): void {
    if (this.#length >= CAPACITY) return;
    if (output instanceof Fragment) {
      for (const piece of output.#pieces.map((each) => ({ ...each }))) this.#append(piece);
    } else {
      const value: Json | undefined = toValue(output);
      this.#append({ text: textOf(value ?? ""), isLiteral: false });
    }
  }

  override valueOf(): string {
    return this.buffer;
  }

  #append({ text, isLiteral }: FragmentPiece): void {
    if (this.#length >= CAPACITY || (isLiteral && !text)) return;
    const kept = clip(text, Math.max(1, (isLiteral ? CAPACITY : VALUE_CAPACITY) - this.#length));
    const last = this.#pieces.at(-1);
    if (last?.isLiteral === isLiteral) last.text += kept;
    else this.#pieces.push({ text: kept, isLiteral });
    this.#length += kept.length;
  }
}
