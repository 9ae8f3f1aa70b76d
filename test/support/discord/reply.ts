import type { ActionRow, Modal } from "./component-rules.js";
import { lengthOf } from "./field-rules.js";
import { INTERACTION, type Interaction, type Trigger } from "./interaction.js";
import type { Message } from "./message.js";
import { type Embed, EPHEMERAL, embedTexts } from "./message-rules.js";
import type { UploadedFile } from "./request.js";

type ModalField = Extract<Modal["components"][number], { type: 18 }>["component"];

/** What the user saw when the answer arrived, and what they can do with it. */
export class Reply {
  readonly content: string;
  readonly embeds: Embed[];
  readonly components: ActionRow[];
  readonly files: UploadedFile[];
  readonly allowed_mentions: Message["allowed_mentions"];
  readonly text: string;
  readonly ephemeral: boolean;
  readonly unfurls: boolean;
  readonly ackMs: number;
  readonly modal: Modal | undefined;
  /** Grows as they arrive. */
  readonly followUps: Message[];
  readonly #interaction: Interaction;
  readonly #send: (trigger: Trigger) => Promise<Reply>;

  constructor(interaction: Interaction, send: (trigger: Trigger) => Promise<Reply>) {
    const { answer } = interaction;
    this.content = answer?.content ?? "";
    this.embeds = answer?.embeds ?? [];
    this.components = answer?.components ?? [];
    this.files = answer?.files ?? [];
    this.allowed_mentions = answer?.allowed_mentions;
    this.text = [this.content, ...this.embeds.flatMap(embedTexts)].filter(Boolean).join("\n");
    this.ephemeral = Boolean((answer?.flags ?? 0) & EPHEMERAL);
    this.unfurls = answer?.unfurls ?? false;
    this.ackMs = interaction.ackMs ?? Number.NaN;
    this.modal = interaction.modal;
    this.followUps = interaction.followUps;
    this.#interaction = interaction;
    this.#send = send;
  }

  async click(label: string): Promise<Reply> {
    const button = this.#controls().find((it) => it.type === 2 && it.label === label);
    if (!button?.custom_id) throw new Error(`No "${label}" button to press under: ${this.text}`);
    return this.#use(`the "${label}" button`, { component_type: 2, custom_id: button.custom_id });
  }

  /** What its menu offers. */
  get options(): { label: string; value: string }[] {
    return this.#controls().flatMap((it) => (it.type === 3 ? it.options : []));
  }

  async select(...values: string[]): Promise<Reply> {
    const menu = this.#controls().find((it) => it.type === 3 && offers(it, values));
    if (!menu) throw new Error(`No menu takes "${values}" under: ${this.text}`);
    return this.#use(`selecting "${values}"`, {
      component_type: 3,
      custom_id: menu.custom_id,
      values,
    });
  }

  async submit(values: Record<string, string>): Promise<Reply> {
    if (!this.modal) throw new Error(`Expected a modal, but got: ${this.text}`);
    const { custom_id, title, components } = this.modal;
    const ids = components.flatMap((it) => (it.type === 18 ? it.component.custom_id : []));
    const unknown = Object.keys(values).find((id) => !ids.includes(id));
    if (unknown) throw new Error(`The modal has no "${unknown}", only: ${ids.join(", ")}`);

    const filled = components.map((it, index) => ({
      type: it.type,
      id: index + 1,
      component: it.type === 18 ? fill(it.component, values[it.component.custom_id]) : undefined,
    }));
    return this.#send({
      type: INTERACTION.modalSubmit,
      data: { custom_id, components: filled },
      description: `the "${title}" modal`,
      message: this.#interaction.trigger.message,
    });
  }

  /** Read from this snapshot, so a test can press a button twice as a quick user would. */
  #controls() {
    return this.components.flatMap((row) => row.components).filter((it) => !it.disabled);
  }

  #use(description: string, data: object): Promise<Reply> {
    const message = this.#interaction.answer;
    return this.#send({ type: INTERACTION.component, data, description, message });
  }
}

function offers(menu: Extract<ModalField, { type: 3 }>, values: string[]): boolean {
  return (
    values.length >= (menu.min_values ?? 1) &&
    values.length <= (menu.max_values ?? 1) &&
    values.every((value) => menu.options.some((option) => option.value === value))
  );
}

function fill(field: ModalField, typed: string | undefined) {
  const { type, custom_id } = field;
  const value = typed ?? (field.type === 4 ? field.value : undefined) ?? "";
  if (!(value ? accepts(field, value) : field.required === false)) {
    throw new Error(`Discord would not submit "${value}" for "${custom_id}"`);
  }
  return type === 4
    ? { type, custom_id, value }
    : { type, custom_id, values: value ? [value] : [] };
}

function accepts(field: ModalField, value: string): boolean {
  if (field.type === 3) return offers(field, [value]);
  const length = lengthOf(value);
  return length >= (field.min_length ?? 0) && length <= (field.max_length ?? 4000);
}
