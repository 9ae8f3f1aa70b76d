import { lookUp } from "../src/config/validation/kinds.js";
import { flag, role } from "../src/discord/interactions/options.js";
import type { TextReply } from "../src/discord/interactions/reply.js";
import { type Context, subcommand } from "../src/discord/interactions/subcommand.js";
import { UserError } from "../src/lib/errors.js";
import { takesNotices } from "../src/model/config/destination.js";
import type { Workspace } from "../src/model/config/workspace.js";
import { sourceOption } from "./parts/common-options.js";
import { bold, listOf, next, roleMention } from "./parts/format.js";
import { paged } from "./parts/pages.js";

export const moderators = subcommand({
  name: "moderators",
  description: "Let a role use /mod and the buttons",
  options: {
    role: role("Leave it out to list them"),
    remove: flag("Take the right away"),
    source: sourceOption("Only this source"),
  },
  async run(context, { role, remove, source: sourceName }) {
    if (!role) {
      if (remove || sourceName) throw new UserError("Say which role, with the option role.");
      return page(context);
    }
    await context.change((draft) => {
      const sourceId = sourceName && lookUp(draft.workspace, "sources", sourceName).id;
      const held = draft.workspace.moderators.filter(({ roleId }) => roleId === role.id);
      const same = held.filter((each) => each.sourceId === sourceId);
      if (remove) {
        const removed = sourceId ? same : held;
        if (removed.length === 0)
          throw new UserError(
            `That role was not named a moderator${sourceId ? " for just this source" : ""}. /relay moderators lists the roles.`,
          );
        return draft.remove("moderators", ...removed.map(({ id }) => id));
      }
      // Naming a source narrows a role that had all sources, and naming none widens it to all.
      const replaced = held.filter((each) => !same.includes(each) && !(sourceId && each.sourceId));
      draft.remove("moderators", ...replaced.map(({ id }) => id));
      if (same.length === 0)
        draft.create("moderators", { name: role.name ?? role.id, roleId: role.id, sourceId });
    });
    const { workspace } = context;
    const scope = scopeOf(workspace, role.id);
    const mention = roleMention(workspace, role.id);
    if (!scope) return { text: [`${mention} no longer moderates.`] };
    return {
      text: [
        `${mention} moderates ${scope}: its members can press the buttons on posts, and use \`/mod\`. They cannot configure, make keys or see secrets.`,
        !workspace.destinations.some(takesNotices) &&
          next("`/relay notify` names a channel where I tell you what moderators do."),
      ],
    };
  },
  actions: { page },
});

function page({ workspace }: Context, number?: string): TextReply {
  const roleIds = [...new Set(workspace.moderators.map(({ roleId }) => roleId))];
  if (roleIds.length === 0) {
    return {
      text: [
        "No role moderates yet. Only members with Manage Server can use `/mod` and the buttons.",
        next("`/relay moderators role:@Staff`"),
      ],
    };
  }
  const entries = roleIds.map((id) => `- ${roleMention(workspace, id)}: ${scopeOf(workspace, id)}`);
  return paged({ heading: "### Moderators", entries, call: ["page"] }, number);
}

function scopeOf({ moderators, sources }: Workspace, id: string): string | undefined {
  const sourceIds = moderators
    .filter(({ roleId }) => roleId === id)
    .map(({ sourceId }) => sourceId);
  if (sourceIds.includes(undefined)) return "all sources";
  const names = sources
    .filter((source) => sourceIds.includes(source.id))
    .map(({ name }) => bold(name));
  return listOf(names) || undefined;
}
