import "@skyra/discord-components-core/discord-messages.js";
import "@skyra/discord-components-core/discord-message.js";
import "@skyra/discord-components-core/discord-embed.js";
import "@skyra/discord-components-core/discord-embed-description.js";
import "@skyra/discord-components-core/discord-embed-fields.js";
import "@skyra/discord-components-core/discord-embed-field.js";
import "@skyra/discord-components-core/discord-embed-footer.js";
import { html, nothing, type TemplateResult } from "lit";
import { customElement, property } from "lit/decorators.js";
import { keyed } from "lit/directives/keyed.js";
import type { DiscordBody, Embed } from "../api/types.js";
import { PlainElement } from "../parts/elements.js";
import { isDark, redrawOnThemeChange } from "../parts/theme.js";
import { markdown, webLink } from "./markdown.js";

/** Renders a message as Discord does, but without images, which would load from other hosts. */
@customElement("relay-message")
export class MessageElement extends PlainElement {
  @property({ attribute: false }) body!: DiscordBody;

  constructor() {
    super();
    redrawOnThemeChange(this);
  }

  override render(): unknown {
    const { username = "Relay", content, embeds = [], components = [] } = this.body;
    const buttons = components.flatMap((row) => row.components);
    const messages = html`<discord-messages .lightTheme=${!isDark()}>
      <discord-message .author=${username} avatar="assets/logo.svg" timestamp="" bot>
        ${content ? markdown(content) : nothing}${embeds.map(embedView)}
        ${buttons.length > 0 ? buttonsView(buttons) : nothing}
      </discord-message>
    </discord-messages>`;
    // Some of the components read the theme only once, so recreate them when the theme changes.
    return keyed(isDark(), messages);
  }
}

/** The buttons only show how the message looks, so they are not real controls. */
function buttonsView(buttons: readonly { label: string }[]): TemplateResult {
  return html`<div slot="components" class="message-buttons">${buttons.map(({ label }) => html`<span>${label}</span>`)}</div>`;
}

// Titles and names are passed in slots. As attributes they would lose their markdown, and the
// components would request an image from Discord for any text that looks like a custom emoji.
function embedView(embed: Embed): TemplateResult {
  const { color, author, title, url, description, fields = [], footer, timestamp } = embed;
  const hex = color === undefined ? undefined : `#${color.toString(16).padStart(6, "0")}`;
  const sent =
    timestamp && new Date(timestamp).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
  const footnote = [footer?.text, sent].filter(Boolean).join(" • ");
  return html`<discord-embed slot="embeds" .color=${hex}>
    <discord-embed-description slot="description">
      ${author && html`<div class="embed-author">${author.name}</div>`}
      ${title && html`<div class="embed-title">${webLink(url, markdown(title))}</div>`}
      ${description && html`<div>${markdown(description)}</div>`}
    </discord-embed-description>
    ${
      fields.length > 0
        ? html`<discord-embed-fields slot="fields">${fields.map(fieldView)}</discord-embed-fields>`
        : nothing
    }
    ${footnote && html`<discord-embed-footer slot="footer">${footnote}</discord-embed-footer>`}
  </discord-embed>`;
}

function fieldView({ name, value, inline }: NonNullable<Embed["fields"]>[number]): TemplateResult {
  return html`<discord-embed-field class=${inline ? "inline" : ""}>
    <div class="field-name">${markdown(name)}</div>
    ${markdown(value)}
  </discord-embed-field>`;
}
