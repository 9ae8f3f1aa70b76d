import { ChannelType, PermissionFlagsBits as Flags } from "discord-api-types/v10";
import type { ChannelInfo } from "./channel.js";

const THREADS: readonly number[] = [
  ChannelType.PublicThread,
  ChannelType.PrivateThread,
  ChannelType.AnnouncementThread,
];

const INVITE_PERMISSIONS =
  Flags.ViewChannel |
  Flags.SendMessages |
  Flags.EmbedLinks |
  Flags.AttachFiles |
  Flags.SendMessagesInThreads |
  Flags.ReadMessageHistory;

export function inviteLink(applicationId: string): string {
  return `https://discord.com/oauth2/authorize?client_id=${applicationId}&scope=bot%20applications.commands&permissions=${INVITE_PERMISSIONS}`;
}

export function isThread({ type = ChannelType.GuildText }: ChannelInfo): boolean {
  return THREADS.includes(type);
}

/** The permissions needed to post in `channel` that `granted` lacks, named as in Discord's UI. */
export function missingPermissions(channel: ChannelInfo, granted: bigint): string[] {
  if (granted & Flags.Administrator) return [];
  const needed: [name: string, flag: bigint, applies: boolean][] = [
    ["View Channel", Flags.ViewChannel, true],
    ["Send Messages", Flags.SendMessages, !isThread(channel)],
    ["Send Messages in Threads", Flags.SendMessagesInThreads, isThread(channel)],
    ["Embed Links", Flags.EmbedLinks, true],
    ["Connect", Flags.Connect, channel.type === ChannelType.GuildVoice],
    [
      "Manage Threads (the thread is locked)",
      Flags.ManageThreads,
      !!channel.thread_metadata?.locked,
    ],
  ];
  return needed.filter(([, flag, applies]) => applies && !(granted & flag)).map(([name]) => name);
}

/** Whether `granted` allows replies. Without them, reminders are posted as plain messages. */
export function mayReply(granted: bigint): boolean {
  return (granted & (Flags.Administrator | Flags.ReadMessageHistory)) !== 0n;
}
