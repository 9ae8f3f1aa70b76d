import { apiClient } from "../../support/api.js";
import { type Bot, newGuild } from "../../support/harness.js";
import { linkIn } from "./visitor.js";

/** A guild whose filter "snipers" posts kills from beyond 100 m, with a login link and a key. */
export async function newCommunity(bot: Bot) {
  const feed = await newGuild(bot);
  const { admin, channel } = feed;
  await admin.run("filter create", { name: "snipers", event: "player.kill", channel });
  await admin.run("rule add", {
    filter: "snipers",
    field: "distance",
    operator: "gt",
    value: "100",
  });
  const key = /whr_\w+/.exec((await admin.run("key create")).text)![0];
  const api = apiClient(`${bot.relay.url}/api`, key);
  const [snipers] = (await api.get("/filters")).data;
  return { ...feed, api, snipers, login: linkIn((await admin.run("dashboard")).text) };
}
