import { once } from "node:events";
import {
  type ChatInputCommandInteraction,
  Client,
  GatewayIntentBits,
  type Interaction,
  LabelBuilder,
  REST,
  Routes,
  type TextChannel,
  TextInputBuilder,
  TextInputStyle,
} from "discord.js";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { type LimitOptions, messageProblems, startDiscord } from "./support/discord/index.js";

const option = (name: string, type: number, more = {}) => ({
  name,
  description: name,
  type,
  ...more,
});
const relayWith = (...options: object[]) => [option("relay", 1, { options })];
const row = (...components: object[]) => ({ type: 1, components });
const DELETE_BUTTON = { type: 2, style: 4, label: "Delete", custom_id: "delete" } as const;
const RULE_ADD = option("add", 1, {
  options: [
    option("field", 3, { required: true, autocomplete: true, max_length: 10 }),
    option("operator", 3, { choices: [{ name: "greater than", value: "gt" }] }),
    option("channel", 7, { channel_types: [0] }),
    option("role", 8),
    option("file", 11),
  ],
});

async function start(limits?: LimitOptions) {
  const discord = await startDiscord(limits);
  onTestFinished(() => discord.close());
  const guild = discord.addGuild();
  const channel = guild.addChannel("killfeed");
  const rest = new REST({ api: discord.apiUrl, retries: 0, timeout: 500 }).setToken(discord.token);
  const post = (body: object, to = channel) => rest.post(Routes.channelMessages(to.id), { body });
  const register = (body: object) =>
    rest.put(Routes.applicationCommands(discord.applicationId), { body });
  const postUnthrottled = (path: string, body: object) =>
    fetch(`${discord.apiUrl}/v10${path}`, {
      method: "POST",
      headers: {
        authorization: `Bot ${discord.token}`,
        "content-type": "application/json",
        "user-agent": "DiscordBot (https://example.com, 1)",
      },
      body: JSON.stringify(body),
    });

  async function connect(intents = GatewayIntentBits.Guilds, token = discord.token) {
    const client = new Client({ intents, rest: { api: discord.apiUrl } });
    onTestFinished(() => client.destroy());
    const ready = new Promise((resolve) => client.once("clientReady", resolve));
    await client.login(token);
    await ready;
    return client;
  }

  async function serve(onCommand: (command: ChatInputCommandInteraction) => unknown) {
    await register(relayWith(option("rule", 2, { options: [RULE_ADD] })));
    return (await connect()).on("interactionCreate", (interaction) => {
      if (interaction.isChatInputCommand()) onCommand(interaction);
    });
  }

  // The bots in this file are plain discord.js, which copes with none of them.
  const admin = Object.assign(guild.admin(), { meetsQuirks: false });
  return { discord, guild, channel, admin, post, postUnthrottled, register, connect, serve };
}

describe("message rules", () => {
  const long = { description: "x".repeat(3000) };

  it("accepts a message at the limits", () => {
    expect(messageProblems({ content: "💀".repeat(2000), embeds: [long, long] })).toEqual([]);
  });

  it.each([
    ["empty message", { content: " " }],
    ["at most 2000", { content: "x".repeat(2001) }],
    ["over 6000", { embeds: [long, long, { title: "x" }] }],
    ["fields.0.value", { embeds: [{ fields: [{ name: "Weapon", value: " " }] }] }],
    ["URL", { embeds: [{ title: "x", url: "example.com" }] }],
    ["timestamp", { embeds: [{ title: "x", timestamp: "today" }] }],
    ["lone surrogate", { content: "💀".slice(0, 1) }],
    ["colour", { embeds: [{ title: "x", colour: 1 }] }],
    ["both in parse", { content: "x", allowed_mentions: { parse: ["roles"], roles: ["1"] } }],
    ["nonce", { content: "x", nonce: "n".repeat(26) }],
    ["unique", { components: [row(DELETE_BUTTON, DELETE_BUTTON)] }],
  ])("refuses a message with: %s", (problem, body) => {
    expect(messageProblems(body).join()).toContain(problem);
  });
});

describe("posting", () => {
  it("records an invalid body as a violation and stores nothing", async () => {
    const { discord, channel, post } = await start();
    await expect(post({ content: "x".repeat(2001) })).rejects.toMatchObject({ code: 50035 });
    expect(discord.violations).toHaveLength(1);
    expect(channel.messages).toEqual([]);
  });

  it("keeps only the embeds and pings that would reach a reader", async () => {
    const { guild, channel, post } = await start();
    const open = `<@&${guild.addRole("open", { mentionable: true }).id}>`;
    const content = `@everyone ${open} <@&${guild.addRole("closed").id}>`;
    const embed = { title: "Kill", url: "https://example.com/player" };
    await post({ content, embeds: [embed, embed] });
    await post({ content, allowed_mentions: { parse: [] } });
    expect(channel.messages).toMatchObject([
      { embeds: [embed], pings: ["@everyone", open] },
      { pings: [] },
    ]);
  });

  it.each([
    ["502-before", 0],
    ["502-after", 1],
    ["reset-after", 1],
    ["hang-after", 1],
  ] as const)("ends with one message when %s is retried with a nonce", async (fault, stored) => {
    const { discord, channel, post } = await start();
    const body = { content: "Kill", nonce: "1", enforce_nonce: true };
    discord.inject(fault, { channel });
    await expect(post(body)).rejects.toThrow();
    expect(channel.messages).toHaveLength(stored);
    await post(body);
    expect(channel.messages).toHaveLength(1);
  });

  it("answers with Discord's code for each reason it cannot post", async () => {
    const { discord, guild, channel, post } = await start();
    const body = { embeds: [{ title: "Kill" }] };
    const codeIn = (to = channel) => post(body, to).catch((error) => error.code);
    expect(await codeIn(guild.addChannel("forum", { type: "forum" }))).toBe(40058);
    expect(await codeIn(guild.addChannel("old", { type: "thread", locked: true }))).toBe(160005);
    discord.refuseWhen(({ embeds }) => embeds?.[0]?.title === "Kill");
    expect(await codeIn()).toBe(200000);
    channel.deny("EmbedLinks");
    expect(await codeIn()).toBe(50013);
    channel.deny("ViewChannel");
    expect(await codeIn()).toBe(50001);
    channel.delete();
    expect(await codeIn()).toBe(10003);
    discord.revokeToken();
    await expect(post(body)).rejects.toMatchObject({ status: 401 });
  });

  it("limits a hasty client but not one that reads the headers", async () => {
    const channelLimit = { requests: 2, perMs: 1000 };
    const { discord, channel, post, postUnthrottled } = await start({ channelLimit });
    for (const content of ["1", "2", "3", "4"]) await post({ content });
    expect(discord.rateLimited).toBe(0);
    const refused = await postUnthrottled(Routes.channelMessages(channel.id), { content: "5" });
    expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "1"]);
    expect(discord.rateLimited).toBe(1);
  });

  it("shares the global limit between channels", async () => {
    const { guild, channel, post, postUnthrottled } = await start({ globalPerSecond: 1 });
    await post({ content: "1" }, guild.general);
    const refused = await postUnthrottled(Routes.channelMessages(channel.id), { content: "2" });
    expect(refused.headers.get("x-ratelimit-scope")).toBe("global");
  });

  it("serves a webhook until it is deleted", async () => {
    const { guild, channel, postUnthrottled } = await start();
    const thread = guild.addChannel("raids", { type: "thread", parent: channel });
    const hook = channel.addWebhook();
    const statusOf = async (query: string, more = {}) => {
      const path = `${Routes.webhook(hook.id, hook.token)}${query}`;
      return (await postUnthrottled(path, { content: "Kill", ...more })).status;
    };
    expect(await statusOf("")).toBe(204);
    expect(await statusOf(`?wait=true&thread_id=${thread.id}`)).toBe(200);
    expect(await statusOf("", { username: "Discord Relay" })).toBe(400);
    hook.delete();
    expect(await statusOf("")).toBe(404);
    expect([channel.messages.length, thread.messages.length]).toEqual([1, 1]);
  });
});

describe("gateway", () => {
  it("refuses privileged intents and a wrong token", async () => {
    const { connect } = await start();
    await expect(connect(GatewayIntentBits.MessageContent)).rejects.toThrow(/disallowed intents/);
    await expect(connect(GatewayIntentBits.Guilds, "wrong")).rejects.toThrow(/invalid token/);
  });

  it("replays what the bot missed while it was cut off", async () => {
    const { discord, channel, connect } = await start();
    const client = await connect();
    const cached = client.channels.cache.get(channel.id) as TextChannel;
    const mayEmbed = () => cached.permissionsFor(discord.applicationId)?.has("EmbedLinks");
    expect(mayEmbed()).toBe(true);

    discord.dropGateway({ refuseReconnects: true });
    channel.deny("EmbedLinks");
    const joined = discord.addGuild();
    discord.restoreGateway();
    await once(client, "shardResume");
    expect(mayEmbed()).toBe(false);
    expect(client.guilds.cache.has(joined.id)).toBe(true);
    expect(discord.identifies).toHaveLength(1);
  });
});

describe("commands", () => {
  const wordy = Array.from({ length: 25 }, (_, n) =>
    option(`o${n}`, 3, { description: "x".repeat(100) }),
  );

  it.each([
    ["lower-case", [option("Field", 3)]],
    ["come first", [option("a", 3), option("b", 3, { required: true })]],
    ["cannot be mixed", [option("a", 1), option("b", 3)]],
    ["over 8000", ["a", "b", "c", "d"].map((name) => option(name, 1, { options: wordy }))],
  ])("refuses a registration with: %s", async (problem, options) => {
    const { register } = await start();
    await expect(register(relayWith(...options))).rejects.toThrow(problem);
  });

  it("does not send what the client would refuse", async () => {
    const { guild, admin, serve } = await start();
    await serve((command) => command.reply("Sent"));
    const voice = guild.addChannel("voice", { type: "voice" });
    await expect(admin.run("rule drop")).rejects.toThrow("no subcommand");
    await expect(admin.run("rule add")).rejects.toThrow("required");
    await expect(admin.run("rule add", { field: "x".repeat(11) })).rejects.toThrow("length");
    await expect(admin.run("rule add", { field: "a", operator: "lt" })).rejects.toThrow("choice");
    await expect(admin.run("rule add", { field: "a", channel: voice })).rejects.toThrow("voice");
    expect((await admin.runInDm("rule add", { field: "a" })).text).toBe("Sent");
  });

  it("carries options in, and a deferred answer with a file out", async () => {
    const { discord, guild, channel, admin, serve } = await start();
    await serve(async (command) => {
      const { options } = command;
      await command.deferReply({ flags: "Ephemeral" });
      const upload = await fetch(options.getAttachment("file", true).url);
      await command.editReply({
        content: `${options.getChannel("channel")} ${options.getRole("role")?.name}`,
        embeds: [{ title: options.getString("field", true) }],
        files: [{ name: "copy.json", attachment: Buffer.from(await upload.text()) }],
      });
    });
    const file = { filename: "config.json", content: "{}" };
    const role = guild.addRole("mods");
    expect(await admin.run("rule add", { field: "distance", channel, role, file })).toMatchObject({
      text: `<#${channel.id}> mods\ndistance`,
      ephemeral: true,
      files: [{ name: "copy.json", content: "{}" }],
    });
    expect(discord.violations).toEqual([]);
  });

  it("follows autocomplete, a menu, a button and a modal", async () => {
    const { discord, admin, serve } = await start();
    const menu = { type: 3, custom_id: "pick", options: [{ label: "A", value: "a" }] };
    const input = new TextInputBuilder().setCustomId("secret").setStyle(TextInputStyle.Short);
    const components = [new LabelBuilder().setLabel("Secret").setTextInputComponent(input)];
    const client = await serve((command) =>
      command.reply({ components: [row(menu)], files: [Buffer.from("x")], withResponse: true }),
    );
    client.on("interactionCreate", async (next: Interaction) => {
      if (next.isAutocomplete())
        await next.respond([{ name: next.options.getFocused(), value: "d" }]);
      if (next.isStringSelectMenu()) await next.update({ components: [row(DELETE_BUTTON)] });
      if (next.isButton()) await next.showModal({ customId: "form", title: "Sure?", components });
      if (next.isModalSubmit()) {
        await next.deferUpdate();
        await next.editReply(next.fields.getTextInputValue("secret"));
      }
    });
    expect(await admin.autocomplete("rule add", { field: "dis" }, "field")).toEqual([
      { name: "dis", value: "d" },
    ]);
    const picked = await (await admin.run("rule add", { field: "a" })).select("a");
    const form = await picked.click("Delete");
    expect((await form.submit({ secret: "hunter2" })).text).toBe("hunter2");
    expect(discord.violations).toEqual([]);
  });

  it("refuses a second acknowledgement and a late one", { timeout: 10_000 }, async () => {
    const { discord, admin, postUnthrottled, serve } = await start();
    const onCommand = vi.fn<(command: ChatInputCommandInteraction) => unknown>();
    await serve(onCommand.mockImplementationOnce((command) => command.reply("First")));
    await admin.run("rule add", { field: "a" });
    await expect(admin.run("rule add", { field: "a" })).rejects.toThrow("not acknowledged");

    const answers = onCommand.mock.calls.map(async ([{ id, token }]) =>
      (await postUnthrottled(Routes.interactionCallback(id, token), { type: 5 })).json(),
    );
    expect(await Promise.all(answers)).toMatchObject([{ code: 40060 }, { code: 10062 }]);
    expect(discord.violations).toHaveLength(3);
  });
});
