/** Resolves with undefined if Discord did not say. The role's id is "" for @everyone and @here. */
type MayPing = (roleId: string, channelId: string) => Promise<boolean | undefined>;

/** Returns the channels in which a mention would notify nobody. A user can always be pinged. */
export async function channelsWithoutPing<Channel extends { channelId: string }>(
  mention: string,
  channels: readonly Channel[],
  mayPing: MayPing,
): Promise<Channel[]> {
  if (/^<@\d/.test(mention)) return [];
  const answers = await Promise.all(
    channels.map(({ channelId }) =>
      mayPing(roleIdIn(mention) ?? "", channelId).catch(() => undefined),
    ),
  );
  return channels.filter((_, index) => answers[index] === false);
}

/** Says how to let the bot ping the mention. `permission` is that permission's name, ready to show. */
export function pingRemedy(mention: string, permission: string): string {
  const grant = roleIdIn(mention)
    ? 'Turn on "Allow anyone to @mention this role", or grant'
    : "Grant";
  return `${grant} me ${permission} there.`;
}

function roleIdIn(mention: string): string | undefined {
  return /\d+/.exec(mention)?.[0];
}
