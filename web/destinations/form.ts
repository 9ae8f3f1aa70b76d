import { html, nothing } from "lit";
import { customElement } from "lit/decorators.js";
import type { ApiDestination } from "../api/types.js";
import { orNull, ResourceForm } from "../forms/resource-form.js";
import type { Choice } from "../parts/controls.js";
import { DESTINATION_KINDS } from "../parts/destination-kinds.js";

const METHODS = ["POST", "PUT", "PATCH", "DELETE", "GET"].map((name): Choice => [name, name]);
const AUTH_TYPES: Choice[] = [
  ["none", "None"],
  ["bearer", "Bearer token"],
  ["basic", "User and password"],
];
const UNCHANGED = "Unchanged. Type to replace it";
const CHANNEL_LINK = /\/channels\/\d+\/(\d+)|<#(\d+)>/;

type Values = ReturnType<typeof valuesOf>;

const LABELS: Record<keyof Values, string> = {
  name: "Name",
  type: "Type",
  url: "URL",
  channelId: "Channel",
  path: "Path",
  method: "Method",
  authType: "Authentication",
  authSecret: "Credentials",
  signingSecret: "Signing secret",
  removesSigningSecret: "Remove the signing secret",
  passthrough: "Pass on the sender's own request, with its signature",
  notify: "Report Relay's own troubles here",
  language: "Language",
  maxAge: "Maximum age",
};

@customElement("relay-destination-form")
export class DestinationForm extends ResourceForm<ApiDestination, Values> {
  constructor() {
    super({
      kind: "destinations",
      noun: "destination",
      section: "destinations",
      labels: LABELS,
      secrets: ["url", "authSecret", "signingSecret", "removesSigningSecret"],
      valuesOf,
      inputOf,
    });
  }

  protected fields(values: Values): unknown {
    // Only a Discord server's workspace has channels, and its id is the server's.
    const hasChannels = /^\d/.test(this.workspace.id);
    const types = Object.entries(DESTINATION_KINDS).filter(
      ([type]) => hasChannels || type !== "channel",
    );
    return html`${this.resource ? nothing : this.select("type", types)}
      ${this.text("name", { required: true, placeholder: "#killfeed" })} ${this.fieldsOfType(values)}
      ${this.text("maxAge", { placeholder: "None, or 15m", hint: "What has waited longer is dropped." })}`;
  }

  private fieldsOfType({ type, authType, removesSigningSecret }: Values): unknown {
    const required = { required: true, isCode: true };
    const language = this.select(
      "language",
      [["", "The server's"], ...Object.entries(this.workspace.languages)],
      "For CFTools' and SSH's cards, boards, and the words that Relay adds to a post.",
    );
    if (type === "preview") return language;
    if (type === "channel") {
      const hint = "Right-click the channel in Discord, choose Copy Link, and paste that here.";
      return [
        this.resource ? nothing : this.text("channelId", { ...required, hint }),
        language,
        this.check("notify"),
      ];
    }
    if (type === "discord-webhook") {
      const hint =
        "In the channel's settings, open Integrations > Webhooks and press Copy Webhook URL.";
      return [this.text("url", { ...required, hint }), language, this.check("notify")];
    }
    const isStored = (secret: string): boolean => secret in (this.resource ?? {});
    const credentials = authType === "basic" ? "user:password" : "The token";
    return [
      type === "http"
        ? this.text("url", { ...required, placeholder: "https://example.com/hooks" })
        : this.text("path", {
            isCode: true,
            placeholder: "/hooks",
            hint: "Follows the agent's --to.",
          }),
      html`<div class="pair">${this.select("method", METHODS)} ${this.select("authType", AUTH_TYPES)}</div>`,
      authType === "none"
        ? nothing
        : this.text("authSecret", {
            type: "password",
            placeholder: isStored("authSecret") ? UNCHANGED : credentials,
          }),
      removesSigningSecret
        ? nothing
        : this.text("signingSecret", {
            type: "password",
            placeholder: isStored("signingSecret") ? UNCHANGED : "None, or whsec_…",
            hint: "Signs requests as Standard Webhooks.",
          }),
      isStored("signingSecret") ? this.check("removesSigningSecret") : nothing,
      this.check("passthrough"),
    ];
  }
}

function valuesOf(destination: ApiDestination | undefined) {
  const stored: Record<string, unknown> = { ...destination };
  const text = (field: string, fallback = ""): string => String(stored[field] ?? fallback);
  return {
    name: text("name"),
    type: text("type", "discord-webhook"),
    url: text("url"),
    channelId: text("channelId"),
    path: text("path"),
    method: text("method", "POST"),
    authType: text("authType", "none"),
    // The API shows only a mask for these. An empty box keeps the stored secret.
    authSecret: "",
    signingSecret: "",
    removesSigningSecret: false,
    passthrough: stored.passthrough === true,
    notify: stored.notify === true,
    language: text("language"),
    maxAge: text("maxAge"),
  };
}

function inputOf(values: Values): object {
  const { name, type, method, authType } = values;
  const common = { name, type, maxAge: orNull(values.maxAge) };
  const [url, notify] = [values.url.trim(), values.notify || null];
  const language = orNull(values.language);
  if (type === "preview") return { ...common, language };
  if (type === "discord-webhook") return { ...common, url, language, notify };
  if (type === "channel") {
    const [, inLink, inMention] = CHANNEL_LINK.exec(values.channelId) ?? [];
    return {
      ...common,
      channelId: inLink ?? inMention ?? values.channelId.trim(),
      language,
      notify,
    };
  }
  return {
    ...common,
    ...(type === "http" ? { url } : { path: orNull(values.path) }),
    method,
    authType,
    authSecret: authType === "none" ? null : values.authSecret.trim() || undefined,
    signingSecret: values.removesSigningSecret ? null : values.signingSecret.trim() || undefined,
    passthrough: values.passthrough || null,
  };
}
