import { html, nothing, type TemplateResult } from "lit";
import { customElement } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiFilter, Feeds } from "../api/types.js";
import { linkTo } from "../parts/address.js";
import { WorkspaceElement } from "../parts/elements.js";
import { toast } from "../parts/toast.js";

/** Shows a button for each ready-made feed of the providers that this workspace's sources use. */
@customElement("relay-feeds")
export class FeedButtons extends WorkspaceElement {
  private readonly offers = new Remote(this, {
    load: async () => {
      const [{ data }, sources] = await Promise.all([
        this.workspace.get<Feeds>("feeds"),
        this.workspace.all("sources"),
      ]);
      return data.filter((feed) =>
        sources.some(({ provider }) => feed.providers.includes(provider)),
      );
    },
  });

  override render(): TemplateResult | typeof nothing {
    const offers = this.offers.value ?? [];
    if (offers.length === 0 || !this.workspace.can("filters:write")) return nothing;
    return html`<section class="card stack offers" aria-label="Feeds">
      <h2>Start from a feed</h2>
      <div class="actions">
        ${offers.map(
          ({ name, description }) =>
            html`<button title=${description} aria-disabled=${this.isBusy} @click=${() => this.add(name)}>${name}</button>`,
        )}
      </div>
    </section>`;
  }

  private add(feed: string): Promise<void> {
    return this.runAction(async () => {
      const taken = new Set(
        (await this.workspace.all("filters")).map(({ name }) => name.toLowerCase()),
      );
      let name = feed;
      for (let suffix = 2; taken.has(name); suffix += 1) name = `${feed}-${suffix}`;
      const { id } = await this.workspace.send<ApiFilter>("POST", "filters", { name, feed });
      toast(`Created "${name}". Tick where it posts, and save.`);
      location.hash = linkTo(`filters/${id}`);
    });
  }
}
