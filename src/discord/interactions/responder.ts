import { setTimeout as sleep } from "node:timers/promises";
import { DiscordAPIError, type RawFile, REST } from "@discordjs/rest";
import {
  type APIInteractionResponse,
  type APIInteractionResponseCallbackData,
  InteractionType,
  MessageFlags,
  InteractionResponseType as Response,
  Routes,
} from "discord-api-types/v10";
import { POST_BUTTON_PATH } from "../../engine/rendering/card.js";
import { MINUTE } from "../../lib/duration.js";
import { toChoices } from "./choices.js";
import type { Dispatcher } from "./dispatcher.js";
import type { Interaction } from "./interaction.js";
import { messageData, modalData, type Reply } from "./reply.js";

// How long a handler may take before its reply is deferred. Discord allows 3 s for the first
// response, including the network's round trip.
const DEFER_AFTER_MS = 1200;
const EDIT_PAUSES_MS = [200, 500, 1000, 2000, 4000, 8000];

/** Sends Discord the first response to an interaction. Over HTTP, that is the HTTP response. */
export type Acknowledge = (response: APIInteractionResponse) => Promise<unknown>;

/**
 * Answers interactions within Discord's deadline: directly if the handler is quick, and otherwise
 * with a deferral ("thinking…") that is edited later.
 */
export class Responder {
  readonly #dispatcher: Dispatcher;
  readonly #rest: REST;

  constructor(dispatcher: Dispatcher, apiUrl: string) {
    this.#dispatcher = dispatcher;
    this.#rest = new REST({
      api: apiUrl,
      offset: 0,
      // During an IP ban a 429 may have no retry time, and the library would then repeat the
      // request without a pause.
      rejectOnRateLimit: ({ retryAfter }) => retryAfter === 0 || retryAfter > MINUTE,
    });
  }

  async respond(
    interaction: Interaction,
    acknowledge = this.#callback(interaction),
  ): Promise<void> {
    if (interaction.type === InteractionType.ApplicationCommandAutocomplete) {
      const found = await inTime(this.#dispatcher.suggest(interaction));
      const choices = found ? toChoices(found.suggestions, found.typed) : [];
      await acknowledge({ type: Response.ApplicationCommandAutocompleteResult, data: { choices } });
      return;
    }

    const path = this.#dispatcher.pathOf(interaction);
    // A private reply is replaced by the answer to its buttons. A public post never is: anybody can
    // press its buttons, and a refusal would overwrite it for everybody.
    const replacesReply =
      interaction.type === InteractionType.MessageComponent && path !== POST_BUTTON_PATH;
    const pendingReply = this.#dispatcher.reply(interaction);
    const quickReply = await inTime(pendingReply);
    // A reply with a file is always deferred, because attaching the file in an edit works the same
    // over the gateway and over HTTP.
    if (quickReply && !filesOf(quickReply))
      return void (await acknowledge(immediate(path, quickReply, replacesReply)));

    await acknowledge(
      replacesReply
        ? { type: Response.DeferredMessageUpdate }
        : {
            type: Response.DeferredChannelMessageWithSource,
            data: { flags: MessageFlags.Ephemeral },
          },
    );
    const reply = await pendingReply;
    const deferredReply =
      "modal" in reply ? { text: ["I was too slow to open the form. Try again."] } : reply;
    const body = messageData(path, deferredReply);
    const { application_id: id, token } = interaction;
    const isFollowUp =
      replacesReply && "isNewMessage" in deferredReply && deferredReply.isNewMessage;
    const request = {
      body: isFollowUp ? asEphemeral(body) : body,
      files: filesOf(reply),
      auth: false,
    };
    await retryWhileUnknown(() =>
      isFollowUp
        ? this.#rest.post(Routes.webhook(id, token), request)
        : this.#rest.patch(Routes.webhookMessage(id, token), request),
    );
  }

  #callback({ id, token }: Interaction): Acknowledge {
    return (body) => this.#rest.post(Routes.interactionCallback(id, token), { body, auth: false });
  }
}

function immediate(path: string, reply: Reply, replacesReply: boolean): APIInteractionResponse {
  if ("modal" in reply) return { type: Response.Modal, data: modalData(path, reply) };
  const data = messageData(path, reply);
  return replacesReply && !reply.isNewMessage
    ? { type: Response.UpdateMessage, data }
    : {
        type: Response.ChannelMessageWithSource,
        data: asEphemeral(data),
      };
}

function asEphemeral(data: APIInteractionResponseCallbackData): APIInteractionResponseCallbackData {
  return { ...data, flags: (data.flags ?? 0) | MessageFlags.Ephemeral };
}

/** Retries a 404: for a few seconds after a deferral, Discord may not know the interaction. */
async function retryWhileUnknown(request: () => Promise<unknown>): Promise<void> {
  for (const pause of [...EDIT_PAUSES_MS, undefined]) {
    try {
      return void (await request());
    } catch (error) {
      const isEarly = error instanceof DiscordAPIError && error.status === 404;
      if (!isEarly || pause === undefined) throw error;
      await sleep(pause);
    }
  }
}

function filesOf(reply: Reply): RawFile[] | undefined {
  return "file" in reply && reply.file
    ? [{ name: reply.file.name, data: reply.file.content }]
    : undefined;
}

/** The result of `work`, or undefined if it takes longer than `DEFER_AFTER_MS`. */
function inTime<Result>(work: Promise<Result>): Promise<Result | undefined> {
  return Promise.race([work, sleep(DEFER_AFTER_MS, undefined, { ref: false })]);
}
