import { hash, randomBytes } from "node:crypto";
import { expect } from "vitest";
import { newApiGuild } from "../support/api.js";
import type { Channel } from "../support/discord/index.js";
import type { Bot } from "../support/harness.js";

export const MB = 1024 * 1024;

export type Upload = [name: string, content: Buffer | string];

export function formWith(payload: object, ...files: Upload[]): FormData {
  const form = new FormData();
  form.set("payload_json", JSON.stringify(payload));
  for (const [index, [name, content]] of files.entries())
    form.set(`files[${index}]`, new Blob([Buffer.from(content)]), name);
  return form;
}

export const randomFile = (name: string, size: number): Upload => [name, randomBytes(size)];

/** A file's name and hash, which a failing test can print. */
export const summaryOf = ([name, content]: Upload) => `${name} ${hash("sha1", content)}`;

export const filesIn = ({ messages }: Channel) =>
  messages.map(({ files }) => files.map(({ name, bytes }) => summaryOf([name, bytes])));

/** A new guild with a source "tool" that posts to #general. */
export async function newToolFeed(bot: Bot, provider = "discord", options = {}) {
  const { guild, admin, api } = await newApiGuild(bot);
  const { text } = await admin.run("source add", { name: "tool", provider, ...options });
  await admin.run("bind");
  const secret = /only this once: `(\w+)`/.exec(text)![1]!;
  const url = `${bot.relay.url}/ingest/${guild.id}/tool/${secret}`;
  const post = (body: object, suffix = "", init: RequestInit = {}) =>
    fetch(url + suffix, {
      method: "POST",
      body: body instanceof FormData ? body : JSON.stringify(body),
      ...init,
    });
  const drained = () =>
    expect.poll(async () => (await api.get("/deliveries?status=pending")).data).toEqual([]);
  return { guild, admin, api, secret, url, post, drained, reply: text, channel: guild.general };
}
