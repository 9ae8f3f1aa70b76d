import { Channel } from "./channel.js";
import { type Command, type CommandOption, isBranch, OPTION } from "./command-rules.js";
import { lengthOf } from "./field-rules.js";
import type { Role } from "./guild.js";
import { nextSnowflake } from "./snowflake.js";
import type { World } from "./world.js";

export interface Attachment {
  filename: string;
  content: string | Buffer;
}

export type OptionValue = string | number | boolean | Channel | Role | Attachment;
export type OptionValues = Record<string, OptionValue | undefined>;

/** Builds an interaction's data, and throws wherever Discord's client would not let a user send. */
export class CommandInput {
  readonly #world: World;
  readonly #line: string;
  readonly #userPermissions: string;
  readonly #command: Command & { id: string };
  readonly #branches: CommandOption[] = [];
  readonly #options: CommandOption[];
  readonly #resolved: Record<string, Record<string, unknown>> = {};

  constructor(world: World, line: string, userPermissions: string) {
    this.#world = world;
    this.#line = line;
    this.#userPermissions = userPermissions;

    const words = line.replace(/^\//, "").split(" ").filter(Boolean);
    const named = world.commands.find(({ name }) => name === words[0]);
    this.#command = named ?? world.commands[0] ?? this.#refuse("no command is registered");
    let options = this.#command.options ?? [];
    for (const word of words.slice(named ? 1 : 0)) {
      const branch =
        options.find((it) => isBranch(it) && it.name === word) ??
        this.#refuse(`there is no subcommand "${word}"`);
      this.#branches.push(branch);
      options = branch.options ?? [];
    }
    if (options.some(isBranch)) this.#refuse("it needs a subcommand");
    this.#options = options;
  }

  option(name: string): CommandOption {
    return this.#options.find((it) => it.name === name) ?? this.#refuse(`no option "${name}"`);
  }

  submitted(values: OptionValues) {
    const missing = this.#options.find((it) => it.required && values[it.name] === undefined);
    if (missing) this.#refuse(`"${missing.name}" is required`);
    return { ...this.#data(this.#filled(values)), resolved: this.#resolved };
  }

  whileTyping(values: OptionValues, focused: string) {
    const { name, type, autocomplete } = this.option(focused);
    if (!autocomplete) this.#refuse(`"${name}" has no autocomplete`);
    const typed = { name, type, value: String(values[name] ?? ""), focused: true };
    return this.#data([...this.#filled({ ...values, [name]: undefined }), typed]);
  }

  #data(leaves: object[]) {
    const options = this.#branches.reduceRight(
      (inner, { name, type }) => [{ name, type, options: inner }],
      leaves,
    );
    return { id: this.#command.id, name: this.#command.name, type: 1, options };
  }

  #filled(values: OptionValues): object[] {
    return Object.entries(values).flatMap(([name, value]) => {
      if (value === undefined) return [];
      const option = this.option(name);
      return { name, type: option.type, value: this.#encode(option, value) };
    });
  }

  #encode(option: CommandOption, value: OptionValue): string | number | boolean {
    const { name, type, choices } = option;
    if (typeof value === "object") return this.#resolve(option, value);
    if (choices?.length) {
      const choice = choices.find((it) => String(it.value) === String(value));
      return choice?.value ?? this.#refuse(`"${value}" is not a choice for "${name}"`);
    }
    if (type === OPTION.string) {
      const typed = String(value).trim();
      const [min, max] = [option.min_length || 1, option.max_length ?? 6000];
      this.#checkRange(`the length of "${name}"`, lengthOf(typed), min, max);
      return typed;
    }
    if (type === OPTION.number || (type === OPTION.integer && Number.isInteger(Number(value)))) {
      const limit = Number.MAX_SAFE_INTEGER;
      const [min, max] = [option.min_value ?? -limit, option.max_value ?? limit];
      this.#checkRange(`"${name}"`, Number(value), min, max);
      return Number(value);
    }
    if (type === OPTION.boolean && typeof value === "boolean") return value;
    return this.#refuse(`"${name}" does not take ${JSON.stringify(value)}`);
  }

  #resolve({ name, type, channel_types }: CommandOption, value: Channel | Role | Attachment) {
    if (value instanceof Channel && type === OPTION.channel) {
      if (channel_types?.length && !channel_types.includes(value.typeCode)) {
        this.#refuse(`"${name}" does not take a ${value.type} channel`);
      }
      return this.#remember("channels", {
        ...value.toJSON(),
        permissions: this.#userPermissions,
        app_permissions: String(value.botPermissions),
      });
    }
    if ("mentionable" in value && (type === OPTION.role || type === OPTION.mentionable)) {
      return this.#remember("roles", value);
    }
    if ("filename" in value && type === OPTION.attachment) {
      return this.#remember("attachments", this.#upload(value));
    }
    return this.#refuse(`"${name}" does not take this kind of object`);
  }

  #upload({ filename, content }: Attachment) {
    const id = nextSnowflake();
    const bytes = Buffer.from(content);
    const url = new URL(`/attachments/${id}/${encodeURIComponent(filename)}`, this.#world.origin);
    this.#world.attachmentsByPath.set(url.pathname, bytes);
    return { id, filename, size: bytes.length, url: url.href, proxy_url: url.href };
  }

  #remember<Entity extends { id: string }>(kind: string, entity: Entity): string {
    this.#resolved[kind] = { ...this.#resolved[kind], [entity.id]: entity };
    return entity.id;
  }

  #checkRange(subject: string, value: number, min: number, max: number): void {
    if (!(value >= min && value <= max)) this.#refuse(`${subject} must be from ${min} to ${max}`);
  }

  #refuse(reason: string): never {
    throw new Error(`Discord would not send "${this.#line}": ${reason}`);
  }
}
