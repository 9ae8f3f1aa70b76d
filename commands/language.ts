import {
  ensureChannelDestination,
  removeUnusedChannels,
} from "../src/config/resources/bindings.js";
import type { Draft } from "../src/config/resources/draft.js";
import { isUsed } from "../src/config/resources/referrers.js";
import { channel, choice, required } from "../src/discord/interactions/options.js";
import { subcommand } from "../src/discord/interactions/subcommand.js";
import type { ChannelInfo } from "../src/discord/rest/channel.js";
import { LANGUAGES, type Language, nameOfLanguage } from "../src/languages/languages.js";
import { type DestinationOf, takesNotices } from "../src/model/config/destination.js";
import { languageOf, ownLanguageOf } from "../src/model/config/language.js";
import type { Workspace } from "../src/model/config/workspace.js";
import { bold, formatDestination, listOf, next } from "./parts/format.js";

/** For a channel, the server's language. For the server, English. */
const DEFAULT = "default";

export const language = subcommand({
  name: "language",
  description: "Set the language of posts",
  options: {
    language: required(
      choice<Language | typeof DEFAULT>("Which language", [...LANGUAGES, DEFAULT], (value) =>
        value === DEFAULT ? value : nameOfLanguage(value),
      ),
    ),
    channel: channel("Only here (default: whole server)"),
  },
  async run(context, args) {
    const chosen = args.language === DEFAULT ? undefined : args.language;
    const workspace = await context.change((draft) => {
      if (args.channel) setChannelLanguage(draft, args.channel, chosen);
      else setServerLanguage(draft, chosen);
      return draft.workspace;
    });
    const server = bold(nameOfLanguage(languageOf(workspace)));
    const outcome = chosen
      ? `posts in ${bold(nameOfLanguage(chosen))}`
      : `follows the server's language, which is ${server}`;
    return {
      text: [
        args.channel
          ? `<#${args.channel.id}> now ${outcome}.`
          : `This server's posts are now in ${server}.`,
        !args.channel && exceptionsIn(workspace),
        "-# Waiting posts and boards change too. `/relay`, your own templates and other senders' words are not translated. `/stats` and `/mod` answer in each member's Discord language where I have it.",
        chosen && args.channel && unusedChannelHint(workspace, args.channel.id),
      ],
    };
  },
});

function setServerLanguage(draft: Draft, chosen: Language | undefined): void {
  const [current] = draft.workspace.languages;
  if (current && chosen) draft.update("languages", current.id, { language: chosen });
  else if (current) draft.remove("languages", current.id);
  else if (chosen) draft.create("languages", { language: chosen });
}

/** A channel can get its language before its first binding. */
function setChannelLanguage(
  draft: Draft,
  { id, name, type }: ChannelInfo,
  chosen: Language | undefined,
): void {
  if (chosen) ensureChannelDestination(draft, { id, name: name ?? id, type });
  for (const destination of destinationsOf(draft.workspace, id)) {
    if (destination.language === chosen) continue;
    draft.update("destinations", destination.id, { language: chosen ?? null });
    // A destination that a file or a program has set up is not this command's to remove.
    const { declared, namespace, description, isActive, maxAge } = destination;
    if ([declared, namespace, description, isActive, maxAge].every((each) => each === undefined))
      removeUnusedChannels(draft, destination.id);
  }
}

/** Files and the API can give one channel several destinations. */
function destinationsOf(
  { destinations }: Workspace,
  channelId: string,
): DestinationOf<"channel">[] {
  return destinations
    .filter((each) => each.type === "channel")
    .filter((each) => each.channelId === channelId);
}

function unusedChannelHint(workspace: Workspace, channelId: string): string | undefined {
  if (
    destinationsOf(workspace, channelId).some(
      (each) => takesNotices(each) || isUsed(workspace, each.id),
    )
  )
    return undefined;
  return next(
    "I post nothing there yet. `/relay feed` adds a feed. A Discord webhook has a language of its own, in the dashboard.",
  );
}

function exceptionsIn(workspace: Workspace): string | undefined {
  const exceptions = workspace.destinations.flatMap((destination) => {
    const own = ownLanguageOf(destination);
    return own && own !== languageOf(workspace)
      ? `${formatDestination(destination)} (${nameOfLanguage(own)})`
      : [];
  });
  return exceptions.length > 0
    ? `These keep their own language: ${listOf(exceptions)}.`
    : undefined;
}
