import { type ErrorCode, UserError } from "../../lib/errors.js";

/** An error in the resource `subjectId`, found by the checks that run after the whole edit. */
export class ReviewError extends UserError {
  constructor(
    readonly subjectId: string,
    message: string,
    code?: ErrorCode,
    path?: readonly PropertyKey[],
  ) {
    super(message, code, path);
  }
}
