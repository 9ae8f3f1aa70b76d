import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { Feeds } from "../api/types.js";
import { linkTo } from "../parts/address.js";
import { textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { FEED_PREFIX } from "./feed-start.js";

/** Shows a button for each ready-made feed of the providers that this workspace's sources use. */
@customElement("relay-feeds")
export class FeedButtons extends WorkspaceElement {
  /** The feed that was picked and still needs its circle. */
  @state() private circleFeed: string | undefined;
  @state() private centre = "";
  @state() private radius = "";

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
      <p class="muted">A feed is a ready-made filter. Nothing is saved until you have chosen where it posts.</p>
      <div class="actions">
        ${offers.map(
          ({ name, description, needsCircle }) =>
            html`<button title=${description} @click=${() => this.pick(name, needsCircle)}>${name}</button>`,
        )}
      </div>
      ${this.circleFeed ? this.circleForm(this.circleFeed) : nothing}
    </section>`;
  }

  private pick(feed: string, needsCircle: boolean): void {
    this.circleFeed = needsCircle ? feed : undefined;
    if (!needsCircle) location.hash = linkTo(`filters/${FEED_PREFIX}${feed}`);
  }

  private circleForm(feed: string): TemplateResult {
    const submit = (event: SubmitEvent): void => {
      event.preventDefault();
      location.hash = linkTo(`filters/${FEED_PREFIX}${feed}`, {
        circle: `${this.centre}, ${this.radius}`,
      });
    };
    const setCentre = (typed: string): void => {
      this.centre = typed;
    };
    const setRadius = (typed: string): void => {
      this.radius = typed;
    };
    return html`<form class="stack" aria-label="New ${feed}" @submit=${submit}>
      ${textField("Centre", this.centre, setCentre, { required: true, placeholder: "4612, 10318" })}
      ${textField("Radius in metres", this.radius, setRadius, { required: true, placeholder: "200" })}
      <p class="muted small">It reveals players, and where they are, to every channel that it posts in.</p>
      <div class="actions"><button class="primary">Continue</button></div>
    </form>`;
  }
}
