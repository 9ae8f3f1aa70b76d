import { html, nothing, type TemplateResult } from "lit";
import { customElement, state } from "lit/decorators.js";
import { Remote } from "../api/remote.js";
import type { ApiFilter, Feeds } from "../api/types.js";
import { linkTo } from "../parts/address.js";
import { textField } from "../parts/controls.js";
import { WorkspaceElement } from "../parts/elements.js";
import { toast } from "../parts/toast.js";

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
      <div class="actions">
        ${offers.map(
          ({ name, description, needsCircle }) =>
            html`<button title=${description} aria-disabled=${this.isBusy} @click=${() => this.pick(name, needsCircle)}>${name}</button>`,
        )}
      </div>
      ${this.circleFeed ? this.circleForm(this.circleFeed) : nothing}
    </section>`;
  }

  private pick(feed: string, needsCircle: boolean): void {
    this.circleFeed = needsCircle ? feed : undefined;
    if (!needsCircle) void this.add(feed);
  }

  private circleForm(feed: string): TemplateResult {
    const submit = (event: SubmitEvent): void => {
      event.preventDefault();
      const value = `${this.centre}, ${this.radius}`;
      void this.add(feed, { conditions: [{ field: "any_position", operator: "within", value }] });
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
      <div class="actions"><button class="primary" aria-disabled=${this.isBusy}>Create ${feed}</button></div>
    </form>`;
  }

  private add(feed: string, fields: object = {}): Promise<void> {
    return this.runAction(async () => {
      const taken = new Set(
        (await this.workspace.all("filters")).map(({ name }) => name.toLowerCase()),
      );
      let name = feed;
      for (let suffix = 2; taken.has(name); suffix += 1) name = `${feed}-${suffix}`;
      const { id } = await this.workspace.send<ApiFilter>("POST", "filters", {
        name,
        feed,
        ...fields,
      });
      toast(`Created "${name}". Tick where it posts, and save.`);
      location.hash = linkTo(`filters/${id}`);
    });
  }
}
