const ERRORS = {
  10003: [404, "Unknown Channel"],
  10004: [404, "Unknown Guild"],
  10007: [404, "Unknown Member"],
  10008: [404, "Unknown Message"],
  10015: [404, "Unknown Webhook"],
  10062: [404, "Unknown interaction"],
  30015: [400, "Maximum number of attachments in a message reached (10)"],
  40005: [413, "Request entity too large"],
  40033: [400, "This message has already been crossposted"],
  40058: [400, "Cannot send a message in a forum channel"],
  40066: [400, "There are no tags available that can be set by non-moderators"],
  40067: [400, "A tag is required to create a forum post in this channel"],
  40060: [400, "Interaction has already been acknowledged"],
  50001: [403, "Missing Access"],
  50005: [403, "Cannot edit a message authored by another user"],
  50006: [400, "Cannot send an empty message"],
  50013: [403, "Missing Permissions"],
  50024: [400, "Cannot execute action on this channel type"],
  50027: [401, "Invalid Webhook Token"],
  50035: [400, "Invalid Form Body"],
  50083: [400, "Thread is archived"],
  50109: [400, "The request body contains invalid JSON"],
  160002: [400, "Cannot reply without permission to read message history"],
  160005: [403, "Thread is locked"],
  220001: [400, "Webhooks posted to forum channels must have a thread_name or thread_id"],
  220002: [400, "Webhooks posted to forum channels cannot have both a thread_name and thread_id"],
  220003: [400, "Webhooks can only create threads in forum channels"],
  520003: [400, "Cannot edit a poll message"],
} as const;

export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly code: number,
    message: string,
    /** Mistakes in the request itself, as opposed to the state of the server. */
    readonly violations: string[] = [],
    /** What the answer says is wrong, each as "path: complaint". */
    readonly details = violations,
  ) {
    super(message);
  }
}

export function apiError(code: keyof typeof ERRORS, violations: string[] = []): ApiError {
  const [status, message] = ERRORS[code];
  return new ApiError(status, code, message, violations);
}

export function refuseInvalid(problems: string[]): void {
  if (problems.length > 0) throw apiError(50035, problems);
}
