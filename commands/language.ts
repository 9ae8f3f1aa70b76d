import {
  channelDestination,
  ensureChannelDestination,
  removeUnusedChannels,
} from "../src/config/resources/bindings.js";
import type { Draft } from "../src/config/resources/draft.js";
import { channel, choice, required } from "../src/discord/interactions/options.js";
import { subcommand } from "../src/discord/interactions/subcommand.js";
import type { ChannelInfo } from "../src/discord/rest/channel.js";
import { LANGUAGES, type Language, translatorOf } from "../src/languages/languages.js";
import { languageOf, ownLanguageOf } from "../src/model/config/language.js";
import type { Workspace } from "../src/model/config/workspace.js";
import { bold, formatDestination, listOf } from "./parts/format.js";

/** For a channel, the server's language. For the server, English. */
const DEFAULT = "default";

export const language = subcommand({
  name: "language",
  description: "Set the language of posts",
  options: {
    language: required(
      choice<Language | typeof DEFAULT>("Which language", [...LANGUAGES, DEFAULT], (value) =>
        value === DEFAULT ? value : nameOf(value),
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
    const server = bold(nameOf(languageOf(workspace)));
    const outcome = chosen
      ? `posts in ${bold(nameOf(chosen))}`
      : `follows the server's language, which is ${server}`;
    return {
      text: [
        args.channel
          ? `<#${args.channel.id}> now ${outcome}.`
          : `This server's posts are now in ${server}.`,
        !args.channel && exceptionsIn(workspace),
        "-# Waiting posts and boards change too. `/relay`, your own templates and other senders' words are not translated. `/stats` and `/mod` answer in each member's Discord language where I have it.",
      ],
    };
  },
});

function nameOf(code: Language): string {
  return translatorOf(code).definition.name;
}

function setServerLanguage(draft: Draft, chosen: Language | undefined): void {
  const [current] = draft.workspace.languages;
  if (current && chosen) draft.update("languages", current.id, { language: chosen });
  else if (current) draft.remove("languages", current.id);
  else if (chosen) draft.create("languages", { name: DEFAULT, language: chosen });
}

/** A channel can get its language before its first binding. */
function setChannelLanguage(
  draft: Draft,
  { id, name, type }: ChannelInfo,
  chosen: Language | undefined,
): void {
  if (!chosen && !channelDestination(draft.workspace, id)) return;
  const destination = ensureChannelDestination(draft, { id, name: name ?? id, type });
  draft.update("destinations", destination.id, { language: chosen ?? null });
  removeUnusedChannels(draft, destination.id);
}

function exceptionsIn(workspace: Workspace): string | undefined {
  const exceptions = workspace.destinations.flatMap((destination) => {
    const own = ownLanguageOf(destination);
    return own && own !== languageOf(workspace)
      ? `${formatDestination(destination)} (${nameOf(own)})`
      : [];
  });
  return exceptions.length > 0
    ? `These keep their own language: ${listOf(exceptions)}.`
    : undefined;
}
