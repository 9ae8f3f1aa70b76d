import { type ErrorCode, UserError } from "../../lib/errors.js";

/** A fault in one thing, found once the whole change was made. */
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
