import { Drop, type Emitter, toValue } from "liquidjs";
import { type Json, textOf } from "../../lib/json.js";
import { clip, LIMITS } from "./limits.js";

export interface Piece {
  text: string;
  /** The admin typed it, so it is markdown. Everything else is text. */
  typed: boolean;
}

/** More than any message can show. */
const CAPACITY = LIMITS.embedTotal;

/**
 * A template's output that remembers who wrote which part. Whatever is not explicitly typed counts
 * as the event's, so no tag or filter can forget to escape, and escaping happens once, at the end.
 */
export class Fragment extends Drop implements Emitter {
  readonly #pieces: Piece[] = [];
  #length = 0;

  static typed(markdown: string): Fragment {
    const fragment = new Fragment();
    fragment.#append({ text: markdown, typed: true });
    return fragment;
  }

  // Static, because a template can read any property of a Drop.
  static piecesOf(fragment: Fragment): readonly Piece[] {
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
      this.#append({ text: textOf(value ?? ""), typed: false });
    }
  }

  override valueOf(): string {
    return this.buffer;
  }

  #append({ text, typed }: Piece): void {
    if (this.#length >= CAPACITY || (typed && !text)) return;
    const kept = clip(text, CAPACITY - this.#length);
    const last = this.#pieces.at(-1);
    if (last?.typed === typed) last.text += kept;
    else this.#pieces.push({ text: kept, typed });
    this.#length += kept.length;
  }
}
