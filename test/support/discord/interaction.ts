import { randomBytes } from "node:crypto";
import { z } from "zod";
import { apiError, refuseInvalid } from "./api-error.js";
import { autocompleteProblems, type Choice, OPTION } from "./command-rules.js";
import { type Modal, modalProblems } from "./component-rules.js";
import { problemsOf } from "./field-rules.js";
import { createMessage, type Message, validBody } from "./message.js";
import { EPHEMERAL } from "./message-rules.js";
import type { Payload } from "./request.js";
import { nextSnowflake } from "./snowflake.js";

export const INTERACTION = { command: 2, component: 3, autocomplete: 4, modalSubmit: 5 } as const;
export const ACK_DEADLINE_MS = 3000;

const CALLBACK = { message: 4, defer: 5, deferUpdate: 6, update: 7, choices: 8, modal: 9 };

const callback = z.strictObject({
  type: z.int(),
  data: z.looseObject({}).nullish(),
});
const deferral = z.strictObject({ flags: z.literal([0, EPHEMERAL]).nullish() });

export interface Trigger {
  type: (typeof INTERACTION)[keyof typeof INTERACTION];
  data: object;
  /** What the user did, for error messages. */
  description: string;
  /** The message whose component led here. */
  message?: Message | undefined;
  focusedOptionType?: number;
}

/** One interaction's life: a single acknowledgement in time, then edits and follow-ups. */
export class Interaction {
  readonly id = nextSnowflake();
  readonly token = randomBytes(48).toString("base64url");
  readonly followUps: Message[] = [];
  ackMs: number | undefined;
  original: Message | undefined;
  /** The first message with something to read: the response, or what follows a deferral. */
  answer: Message | undefined;
  modal: Modal | undefined;
  choices: Choice[] | undefined;
  readonly #sentAt = performance.now();
  #isThinking = false;
  /** Just after a deferral, Discord may not know the interaction yet. */
  isUnknownForOneEdit = false;

  constructor(
    readonly trigger: Trigger,
    readonly channelId: string,
    readonly hasQuirks: boolean,
  ) {}

  get isAnswered(): boolean {
    return Boolean(this.answer ?? this.modal ?? this.choices);
  }

  acknowledge({ body, files }: Payload): void {
    const elapsedMs = performance.now() - this.#sentAt;
    const { description } = this.trigger;
    if (this.ackMs !== undefined) throw apiError(40060, [`${description} was acknowledged twice`]);
    if (elapsedMs > ACK_DEADLINE_MS)
      throw apiError(10062, [`${description} was acknowledged late`]);

    const result = callback.safeParse(body);
    if (!result.success) throw apiError(50035, problemsOf(result));
    const { type, data } = result.data;
    if (!this.#allowedCallbacks().includes(type)) {
      throw apiError(50035, [`${description} cannot be answered with callback type ${type}`]);
    }
    this.#respond(type, { body: data ?? {}, files });
    this.ackMs = elapsedMs;
  }

  message(id: string): Message {
    const all = [this.original, ...this.followUps];
    const message = id === "@original" ? this.original : all.find((it) => it?.id === id);
    if (!message) throw apiError(10008);
    return message;
  }

  edit(id: string, payload: Payload): Message {
    const message = this.message(id);
    applyEdit(message, payload);
    this.#isThinking = false;
    this.answer ??= message;
    return message;
  }

  followUp(payload: Payload): Message {
    // The first follow-up takes the place of "thinking...", and so keeps its visibility.
    if (this.#isThinking) return this.edit("@original", payload);
    const message = this.#create(payload);
    this.followUps.push(message);
    this.answer ??= message;
    return message;
  }

  #allowedCallbacks(): number[] {
    const { type, message } = this.trigger;
    if (type === INTERACTION.autocomplete) return [CALLBACK.choices];
    return [
      CALLBACK.message,
      CALLBACK.defer,
      ...(message ? [CALLBACK.deferUpdate, CALLBACK.update] : []),
      ...(type === INTERACTION.modalSubmit ? [] : [CALLBACK.modal]),
    ];
  }

  #respond(type: number, payload: Payload): void {
    const { body } = payload;
    switch (type) {
      case CALLBACK.message:
        this.original = this.#create(payload);
        this.answer = this.original;
        break;
      case CALLBACK.defer:
        refuseInvalid(problemsOf(deferral.safeParse(body)));
        this.original = createMessage(this.channelId, deferral.parse(body), []);
        this.#isThinking = true;
        this.isUnknownForOneEdit = this.hasQuirks;
        break;
      case CALLBACK.deferUpdate:
        this.original = this.trigger.message;
        this.isUnknownForOneEdit = this.hasQuirks;
        break;
      case CALLBACK.update:
        this.original = this.trigger.message;
        this.edit("@original", payload);
        break;
      case CALLBACK.choices:
        refuseInvalid(autocompleteProblems(body, this.trigger.focusedOptionType ?? OPTION.string));
        this.choices = (body as { choices: Choice[] }).choices;
        break;
      case CALLBACK.modal:
        refuseInvalid(modalProblems(body));
        this.modal = body as Modal;
    }
  }

  #create(payload: Payload): Message {
    return createMessage(this.channelId, validBody(payload, "interaction"), payload.files);
  }
}

/** What an edit leaves out stays as it was, and no edit can change who sees the message. */
function applyEdit(message: Message, payload: Payload): void {
  const { id, content, embeds, components } = message;
  const changes = payload.body as object;
  const files = "attachments" in changes ? payload.files : [...message.files, ...payload.files];
  const body = validBody(
    { body: { content, embeds, components, ...changes }, files },
    "interaction",
  );
  const edited = createMessage(message.channel_id, body, files);
  const flags = (edited.flags & ~EPHEMERAL) | (message.flags & EPHEMERAL);
  Object.assign(message, edited, { id, flags });
}
