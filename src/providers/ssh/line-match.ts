export type SshType = "ssh.login" | "ssh.logout" | "ssh.failed" | "ssh.invalid_user";

/** What one log message says happened. */
export interface LineMatch {
  type: SshType;
  /** It counts only if no earlier line has told of a failure on its connection. */
  isEpilogue?: boolean;
  /** Who tells of it, where sshd's own line is not the only one that may. */
  witness?: "pam" | "policy";
  user?: string | undefined;
  known_user?: boolean | undefined;
  /** Why an account that exists may not log in. */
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

/** A whole message, from start to end, and what it means. */
export type Form = [
  pattern: RegExp,
  meaning: (groups: Groups) => Partial<LineMatch> & Pick<LineMatch, "type">,
];

export function matchForms(forms: readonly Form[], message: string): LineMatch | undefined {
  for (const [pattern, meaning] of forms) {
    const groups = pattern.exec(message)?.groups;
    if (!groups) continue;
    const { user, ip, port, method } = groups;
    return { user, ip: ip?.replace(/^::ffff:(?=\d+\.)/i, ""), port, method, ...meaning(groups) };
  }
  return undefined;
}
