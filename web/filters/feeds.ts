import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { Feeds } from "../api/types.js";
import { Drafts } from "../forms/drafts.js";
import { linkTo } from "../parts/address.js";
import { textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { unsavedBadge } from "../parts/states.js";
import { FEED_PREFIX } from "./feed-start.js";

const DRAFT = "circle";

interface CircleDraft {
  feed: string;
  centre: string;
  radius: string;
}

/** Shows a button for each ready-made feed of the providers that this workspace's sources use. */
@customElement("relay-feeds")
export class FeedButtons extends WorkspaceElement {
  /** The feed that was picked and still needs its circle. */
  @state() private circleFeed: string | undefined;
  private readonly drafts = new Drafts<CircleDraft>(this, "filters");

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
    const circleFeed = this.circleFeed ?? this.drafts.get(DRAFT)?.feed;
    return html`<section class="card stack offers" aria-label="Feeds">
      <h2>Start from a feed</h2>
      <p class="muted">A feed is a ready-made filter. Nothing is saved until you have chosen where it posts.</p>
      <div class="actions">
        ${offers.map(
          ({ name, description, needsCircle }) =>
            html`<button title=${description} @click=${() => this.pick(name, needsCircle)}>${name}</button>`,
        )}
      </div>
      ${circleFeed ? this.circleForm(circleFeed) : nothing}
    </section>`;
  }

  private pick(feed: string, needsCircle: boolean): void {
    this.circleFeed = needsCircle ? feed : undefined;
    if (!needsCircle) location.hash = linkTo(`filters/${FEED_PREFIX}${feed}`);
  }

  private circleForm(feed: string): TemplateResult {
    const draft = this.drafts.get(DRAFT);
    const { centre = "", radius = "" } = draft ?? {};
    const edit = (change: Partial<CircleDraft>): void =>
      this.drafts.set(DRAFT, { feed, centre, radius, ...change });
    const discard = (): void => this.drafts.set(DRAFT, undefined);
    const submit = (event: SubmitEvent): void => {
      event.preventDefault();
      discard();
      location.hash = linkTo(`filters/${FEED_PREFIX}${feed}`, { circle: `${centre}, ${radius}` });
    };
    return html`<form class="stack" aria-label="New ${feed}" @submit=${submit}>
      ${textField("Centre", centre, (centre) => edit({ centre }), { required: true, placeholder: "4612, 10318" })}
      ${textField("Radius in metres", radius, (radius) => edit({ radius }), { required: true, placeholder: "200" })}
      <p class="muted small">It reveals players, and where they are, to every channel that it posts in.</p>
      <div class="actions">
        <button class="primary">Continue</button>
        ${draft && html`${unsavedBadge(true)} <button type="button" @click=${discard}>Discard</button>`}
      </div>
    </form>`;
  }
}
