import { html, nothing } from "lit";
import { customElement } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiProvider, ApiSource } from "../api/types.js";
import { commaList, numberOrNull, orNull, ResourceForm } from "../forms/resource-form.js";
import { type Choice, choicesOf, suggestions, UNCHOSEN } from "../parts/controls.js";

const VERIFICATIONS: Choice[] = [
  ["", "As the sender does it"],
  ["hmac", "A signature in a header"],
  ["token", "A token in a header or the URL"],
  ["none", "None"],
];
const ALGORITHMS: Choice[] = [
  ["sha256", "SHA-256"],
  ["sha1", "SHA-1"],
  ["sha512", "SHA-512"],
];
const ENCODINGS: Choice[] = [
  ["hex", "Hex"],
  ["base64", "Base64"],
];

type Values = ReturnType<typeof valuesOf>;

const LABELS: Record<keyof Values, string> = {
  name: "Name",
  provider: "Sender",
  label: "Label",
  map: "Map",
  stats: "Let every member see players' figures with /stats",
  verification: "Verification",
  header: "Header",
  prefix: "Prefix",
  algorithm: "Algorithm",
  encoding: "Encoding",
  eventTypePath: "Event type from",
  deliveryIdPath: "Delivery id from",
  alarmAfter: "Alarm after a silence of",
  alarmDestinationId: "Alarm goes to",
  rateLimitPerMinute: "Requests a minute",
  ipAllowlist: "Only from",
  ipDenylist: "Never from",
};

@customElement("relay-source-form")
export class SourceForm extends ResourceForm<ApiSource, Values> {
  private readonly providers = new Remote(this, {
    load: async () => (await this.workspace.get<{ data: ApiProvider[] }>("providers")).data,
  });
  private readonly destinations = new Remote(this, {
    load: () => this.workspace.all("destinations"),
  });

  constructor() {
    super({
      kind: "sources",
      noun: "source",
      section: "sources",
      labels: LABELS,
      apiFields: {
        header: "verificationConfig.header",
        prefix: "verificationConfig.prefix",
        alarmAfter: "silenceAlarm.after",
        alarmDestinationId: "silenceAlarm.destinationId",
      },
      valuesOf,
      inputOf,
    });
  }

  /** Leaves out what was typed for another sender, whose fields are no longer shown. */
  protected override shown(values: Values): Values {
    const { maps = [], hasPlayers = false } = this.provider ?? {};
    return this.resource
      ? values
      : { ...values, map: maps.length > 0 ? values.map : "", stats: hasPlayers && values.stats };
  }

  private get provider(): ApiProvider | undefined {
    return this.providers.value?.find(({ name }) => name === this.values.provider);
  }

  protected fields(values: Values): unknown {
    const { provider } = this;
    const providers = this.providers.value ?? [];
    const senders = providers.map(({ name, title }): Choice => [name, title]);
    return html`${this.resource ? nothing : this.select("provider", senders)}
      ${this.text("name", { required: true, hint: this.resource ? undefined : "It also goes into the URL." })}
      ${this.text("label", { hint: "Shown on its messages, to tell two servers apart." })}
      ${provider?.maps.length ? [this.text("map", { list: "maps", hint: "Positions link to this map." }), suggestions("maps", provider.maps)] : nothing}
      ${provider?.hasPlayers ? this.check("stats") : nothing}
      <details>
        <summary>Verification, limits and alarm</summary>
        <div class="stack">${this.verification(values)} ${this.limits(values)}</div>
      </details>`;
  }

  private verification({ verification }: Values): unknown {
    const isHmac = verification === "hmac";
    const header = html`<div class="pair">
      ${this.text("header", { isCode: true, placeholder: isHmac ? "X-Signature" : "Authorization" })}
      ${this.text("prefix", { isCode: true })}
    </div>`;
    return html`${this.select("verification", VERIFICATIONS)}
      ${isHmac || verification === "token" ? header : nothing}
      ${isHmac ? html`<div class="pair">${this.select("algorithm", ALGORITHMS)} ${this.select("encoding", ENCODINGS)}</div>` : nothing}
      <div class="pair">
        ${this.text("eventTypePath", { isCode: true, placeholder: "A field or a header" })}
        ${this.text("deliveryIdPath", { isCode: true, placeholder: "A field or a header" })}
      </div>`;
  }

  private limits({ alarmAfter }: Values): unknown {
    const destinations: Choice[] = [UNCHOSEN, ...choicesOf(this.destinations.value ?? [])];
    return html`${this.text("rateLimitPerMinute", { placeholder: "No limit" })}
      ${this.text("ipAllowlist", { isCode: true, rows: 1, placeholder: "Any address, or 203.0.113.0/24" })}
      ${this.text("ipDenylist", { isCode: true, rows: 1 })}
      ${this.text("alarmAfter", { placeholder: "No alarm, or 30m" })}
      ${alarmAfter ? this.select("alarmDestinationId", destinations) : nothing}`;
  }
}

function valuesOf(source: ApiSource | undefined) {
  const config: Partial<
    Record<"type" | "header" | "prefix" | "algorithm" | "encoding", string | undefined>
  > = source?.verificationConfig ?? {};
  return {
    name: source?.name ?? "",
    provider: source?.provider ?? "cftools",
    label: source?.label ?? "",
    map: source?.map ?? "",
    stats: source?.stats ?? false,
    verification: config.type ?? "",
    header: config.header ?? "",
    prefix: config.prefix ?? "",
    algorithm: config.algorithm ?? "sha256",
    encoding: config.encoding ?? "hex",
    eventTypePath: source?.eventTypePath ?? "",
    deliveryIdPath: source?.deliveryIdPath ?? "",
    alarmAfter: source?.silenceAlarm?.after ?? "",
    alarmDestinationId: source?.silenceAlarm?.destinationId ?? "",
    rateLimitPerMinute: String(source?.rateLimitPerMinute ?? ""),
    ipAllowlist: source?.ipAllowlist?.join(", ") ?? "",
    ipDenylist: source?.ipDenylist?.join(", ") ?? "",
  };
}

function inputOf(values: Values): object {
  const { name, provider, alarmAfter } = values;
  const ranges = (typed: string): string[] | null => (typed.trim() ? commaList(typed) : null);
  return {
    name,
    provider,
    label: orNull(values.label),
    map: orNull(values.map),
    stats: values.stats || null,
    verificationConfig: verificationOf(values),
    eventTypePath: orNull(values.eventTypePath),
    deliveryIdPath: orNull(values.deliveryIdPath),
    silenceAlarm: orNull(alarmAfter) && {
      after: alarmAfter,
      destinationId: orNull(values.alarmDestinationId),
    },
    rateLimitPerMinute: numberOrNull(values.rateLimitPerMinute),
    ipAllowlist: ranges(values.ipAllowlist),
    ipDenylist: ranges(values.ipDenylist),
  };
}

function verificationOf({
  verification: type,
  header,
  prefix,
  algorithm,
  encoding,
}: Values): object | null {
  if (type === "" || type === "none") return type ? { type } : null;
  // A prefix such as "Bearer " ends in a space, so it is not trimmed.
  const common = { type, header: orNull(header), prefix: prefix || null };
  return type === "hmac" ? { ...common, algorithm, encoding } : common;
}
