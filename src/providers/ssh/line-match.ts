export type SshType = "ssh.login" | "ssh.logout" | "ssh.failed" | "ssh.invalid_user";

/** The event that one log message describes. The snake_case fields go into its payload. */
export interface LineMatch {
  type: SshType;
  /** Set for a failure that counts only if no earlier line reported one on the same connection. */
  isFallbackFailure?: boolean;
  /**
   * The reporter of a line that may duplicate sshd's usual line for the same event: PAM, or sshd's
   * access policy ("User … not allowed").
   */
  reporter?: "pam" | "policy";
  user?: string | undefined;
  known_user?: boolean | undefined;
  /** The reason why an existing account or a key is not allowed to log in. */
  reason?: string | undefined;
  ip?: string | undefined;
  port?: string | undefined;
  method?: string | undefined;
  key_type?: string | undefined;
  fingerprint?: string | undefined;
  certificate_id?: string | undefined;
  certificate_serial?: string | undefined;
}

type Groups = Readonly<Record<string, string | undefined>>;

/** A pattern for a whole log message, and a function that interprets its named groups. */
export type LinePattern = [
  pattern: RegExp,
  interpret: (groups: Groups) => Partial<LineMatch> & Pick<LineMatch, "type">,
];

export function matchLine(
  patterns: readonly LinePattern[],
  message: string,
): LineMatch | undefined {
  for (const [pattern, interpret] of patterns) {
    const match = pattern.exec(message);
    if (!match) continue;
    const { groups = {} } = match;
    const { user, ip, port, method } = groups;
    return { user, ip: ip?.replace(/^::ffff:(?=\d+\.)/i, ""), port, method, ...interpret(groups) };
  }
  return undefined;
}
