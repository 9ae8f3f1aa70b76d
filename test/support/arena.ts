import { apiClient } from "./api.js";
import { kill } from "./cftools.js";
import { type Bot, newGuild } from "./harness.js";

/** A guild with an unbound filter "kills", and what it takes to fill and read a board of it. */
export async function newArena(bot: Bot, filter = {}) {
  const guild = await newGuild(bot);
  const { admin } = guild;
  const key = /whr_\w+/.exec((await admin.run("key create")).text)![0];
  const api = apiClient(`${bot.relay.url}/api`, key);
  await admin.run("filter create", { name: "kills", event: "player.kill", ...filter });
  return {
    ...guild,
    api,
    shoot: (murderer: string, victim: string, more = {}) =>
      guild.send(
        "player.kill",
        kill({ murderer, murderer_id: murderer, victim, victim_id: victim, ...more }),
      ),
    createBoard: (options = {}) =>
      admin.run("board create", { name: "top", filter: "kills", ...options }),
    /** The figures of the first board, by name. */
    async standings() {
      const [{ id }] = (await api.get("/boards")).data;
      const { standings } = await api.get(`/boards/${id}/standings`);
      return Object.fromEntries(standings.map(({ name, figure }: never) => [name, figure]));
    },
  };
}
