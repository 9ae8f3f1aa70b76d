import { apiError, refuseInvalid } from "./api-error.js";
import { type Command, commandProblems } from "./command-rules.js";
import type { Guild } from "./guild.js";
import { memberJson } from "./member.js";
import type { ApiRequest, Route } from "./request.js";
import { nextSnowflake } from "./snowflake.js";
import type { World } from "./world.js";

export function resourceRoutes(world: World): Route[] {
  const application = {
    id: world.applicationId,
    name: "Relay",
    bot: world.bot,
    // As for every new application.
    bot_public: true,
    flags: 0,
    verify_key: world.endpoint.publicKey,
  };

  function guildAt(id: string): Guild {
    const guild = world.guilds.get(id);
    if (!guild?.hasBot) throw apiError(10004);
    return guild;
  }

  function member(_: ApiRequest, guildId: string, userId: string) {
    const users = [world.bot, ...guildAt(guildId).users.map((user) => user.toJSON())];
    const user = users.find(({ id }) => id === userId);
    if (!user) throw apiError(10007);
    return memberJson(user);
  }

  function commandsOf(applicationId: string) {
    if (applicationId !== world.applicationId) throw apiError(50001, ["wrong application id"]);
    return world.commands;
  }

  function overwriteCommands({ body }: ApiRequest, applicationId: string) {
    const earlier = commandsOf(applicationId);
    refuseInvalid(commandProblems(body));
    world.commands = (body as Command[]).map((command) => ({
      ...command,
      id: earlier.find(({ name }) => name === command.name)?.id ?? nextSnowflake(),
      type: command.type ?? 1,
      application_id: applicationId,
      version: nextSnowflake(),
    }));
    return world.commands;
  }

  const handlers: Record<string, Route["handle"]> = {
    "GET /gateway/bot": () => ({
      url: world.gateway.url,
      shards: 1,
      session_start_limit: {
        total: 1000,
        remaining: 1000 - world.gateway.identifies.length - world.gateway.loginsUsedElsewhere,
        reset_after: 86_400_000,
        max_concurrency: 1,
      },
    }),
    "GET /users/@me": () => world.bot,
    "GET /applications/@me": () => application,
    "GET /oauth2/applications/@me": () => application,
    "GET /applications/:id/commands": (_, id) => commandsOf(id),
    "PUT /applications/:id/commands": overwriteCommands,
    "GET /guilds/:id": (_, id) => guildAt(id),
    "GET /guilds/:id/roles": (_, id) => guildAt(id).roles,
    "GET /guilds/:id/channels": (_, id) => guildAt(id).toGatewayJson().channels,
    "GET /guilds/:id/members/:user": member,
  };
  return Object.entries(handlers).map(([pattern, handle]) => ({ pattern, caller: "bot", handle }));
}
