import { InvalidField, messageOf } from "../api/request.js";

/** Places a failure beside the field that it is about. Make a new instance for each render. */
export class FieldErrors {
  #isPlaced = false;

  constructor(private readonly failure: unknown) {}

  /** Returns the message if it is about one of these fields of the API, or about a part of one. */
  of(...fields: string[]): string | undefined {
    const { failure } = this;
    if (this.#isPlaced || !(failure instanceof InvalidField)) return undefined;
    const parts = failure.field.replaceAll("[", ".[");
    this.#isPlaced = fields.some((field) =>
      `${parts}.`.startsWith(`${field.replaceAll("[", ".[")}.`),
    );
    return this.#isPlaced ? failure.message : undefined;
  }

  /** The message if no field has taken it. Read this after rendering the fields. */
  get unplaced(): string | undefined {
    return this.failure === undefined || this.#isPlaced ? undefined : messageOf(this.failure);
  }
}

/** Moves the focus to the form's error, which can be far from the button that was pressed. */
export function revealError(form: Element): void {
  const control = form.querySelector<HTMLElement>('[aria-invalid="true"]');
  control?.closest("details")?.setAttribute("open", "");
  control?.focus();
  (control ?? form.querySelector(".problem .notice"))?.scrollIntoView({ block: "center" });
}
