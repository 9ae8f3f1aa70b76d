// Discord and the other guild live in a process of their own, where no load can hold them up.
import type { OptionValues } from "../../test/support/discord/command-input.js";
import { startDiscord } from "../../test/support/discord/index.js";
import { BUSY_GUILD, OTHER_CHANNEL, OTHER_GUILD } from "./guilds.js";
import { Neighbour } from "./neighbour.js";

/** The answers that Discord counts towards a ban. */
const INVALID = [401, 403, 429];

const discord = await startDiscord();
const busy = discord.addGuild("Busy", { id: BUSY_GUILD });
const other = discord.addGuild("Other", { id: OTHER_GUILD });
other.addChannel("killfeed", { id: OTHER_CHANNEL });
const admin = busy.admin();
let neighbour = new Neighbour(other.admin());

const actions = {
  access: () => ({ token: discord.token, apiUrl: discord.apiUrl }),
  addChannel: (name: string) => busy.addChannel(name).id,
  closeChannels(): void {
    for (const channel of busy.channels) channel.deny("SendMessages");
  },
  channelsWithMessages: () => busy.channels.filter(({ messages }) => messages.length > 0).length,
  refusals: () => discord.requests.filter(({ status }) => INVALID.includes(status)).length,
  run: async (line: string, values: OptionValues) => (await admin.run(line, values)).text,
  suggest: async (line: string, option: string) =>
    (await admin.autocomplete(line, { [option]: "" }, option)).length,
  startNeighbour: (ingestUrl: string, asksStatus: boolean) =>
    neighbour.start(ingestUrl, asksStatus),
  stopNeighbour: () => neighbour.stop(),
  forgetWaits(): void {
    neighbour = new Neighbour(other.admin());
  },
};
export type Actions = typeof actions;

export interface Call {
  id: number;
  name: keyof Actions;
  args: unknown[];
}

process.on("message", async ({ id, name, args }: Call) => {
  try {
    process.send?.({ id, result: await Reflect.apply(actions[name], undefined, args) });
  } catch (error) {
    process.send?.({ id, error: error instanceof Error ? error.message : String(error) });
  }
});
process.on("disconnect", () => process.exit());
process.send?.("ready");
