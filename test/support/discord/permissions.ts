const BITS = {
  Administrator: 3n,
  ManageChannels: 4n,
  ManageGuild: 5n,
  ViewChannel: 10n,
  SendMessages: 11n,
  ManageMessages: 13n,
  EmbedLinks: 14n,
  AttachFiles: 15n,
  ReadMessageHistory: 16n,
  MentionEveryone: 17n,
  ManageRoles: 28n,
  ManageWebhooks: 29n,
  UseApplicationCommands: 31n,
  ManageThreads: 34n,
  SendMessagesInThreads: 38n,
  SendPolls: 49n,
};

export type Permission = keyof typeof BITS;

export function bitsOf(...permissions: Permission[]): bigint {
  return permissions.reduce((bits, name) => bits | (1n << BITS[name]), 0n);
}

export const EVERYONE_PERMISSIONS = bitsOf(
  "ViewChannel",
  "SendMessages",
  "SendMessagesInThreads",
  "EmbedLinks",
  "AttachFiles",
  "SendPolls",
  "ReadMessageHistory",
  "UseApplicationCommands",
);
