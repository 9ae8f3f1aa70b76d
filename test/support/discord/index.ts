import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Ban } from "./faults.js";
import type { ResumeFault } from "./gateway.js";
import { Guild } from "./guild.js";
import { type LimitOptions, RateLimits } from "./rate-limits.js";
import { restApi } from "./rest-api.js";
import { World } from "./world.js";

export type { Channel, Webhook } from "./channel.js";
export type { Fault } from "./faults.js";
export type { Guild, Role } from "./guild.js";
export type { Message } from "./message.js";
export { type Embed, type MessageBody, messageProblems } from "./message-rules.js";
export type { Permission } from "./permissions.js";
export type { LimitOptions } from "./rate-limits.js";
export type { Reply } from "./reply.js";
export type { User } from "./user.js";

export type Discord = Awaited<ReturnType<typeof startDiscord>>;

const AUTHENTICATION_FAILED = 4004;

/** Starts a stand-in for Discord's REST API and gateway on loopback. */
export async function startDiscord(options: LimitOptions = {}) {
  // Node's 5 s would now and then close a connection just as a client reuses it.
  const server = createServer({ keepAliveTimeout: 120_000 }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const world = new World(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  const limits = new RateLimits(options);
  const { gateway, faults } = world;
  server.on("request", restApi(world, limits));
  server.on("upgrade", (request, socket, head) => gateway.upgrade(request, socket, head));
  const resumeHost = createServer().listen(0, "127.0.0.1");
  await once(resumeHost, "listening");
  gateway.resumeUrl = `ws://127.0.0.1:${(resumeHost.address() as AddressInfo).port}`;
  resumeHost.on("upgrade", (request, socket, head) =>
    gateway.upgradeAtResumeUrl(request, socket, head),
  );

  return {
    apiUrl: `${world.origin}/api`,
    token: world.token,
    applicationId: world.applicationId,
    clientSecret: world.oauth.clientSecret,
    authorize: world.oauth.authorize.bind(world.oauth),
    endpoint: world.endpoint,
    gateway,
    identifies: gateway.identifies,
    requests: world.requests,
    /** Every mistake the client made. A correct one leaves this empty. */
    violations: world.violations,
    get commands() {
      return world.commands;
    },
    /** The 429s that the client provoked, not counting injected ones. */
    get rateLimited() {
      return limits.exceeded;
    },
    waitForCommands: world.waitForCommands.bind(world),

    addGuild(name = "Test server", { id }: { id?: string } = {}): Guild {
      const guild = new Guild(world, name, id);
      world.guilds.set(guild.id, guild);
      gateway.dispatchGuildEvent("GUILD_CREATE", guild.toGatewayJson());
      return guild;
    },

    inject: faults.inject.bind(faults),
    chaos: faults.chaos.bind(faults),
    /** Until `clearFaults`. */
    ban(ban: Ban): void {
      faults.ban = ban;
    },
    chokeWhen: faults.chokeWhen.bind(faults),
    refusePartWhen: faults.refusePartWhen.bind(faults),
    refuseWhen: faults.refuseWhen.bind(faults),
    clearFaults: faults.clear.bind(faults),

    dropGateway({ refuseReconnects = false } = {}): void {
      gateway.refusesConnections = refuseReconnects;
      gateway.drop();
    },
    restoreGateway(): void {
      gateway.refusesConnections = false;
    },
    /** "refuses connections" closes the port for good. Any other fault ends with `undefined`. */
    failResumeUrl(fault: ResumeFault | undefined): void {
      gateway.resumeFault = fault;
      if (fault === "refuses connections") resumeHost.close();
    },
    closeGateway: gateway.close.bind(gateway),
    revokeToken(): void {
      world.tokenRevoked = true;
      gateway.close(AUTHENTICATION_FAILED);
    },

    async close(): Promise<void> {
      const closed = new Promise((resolve) => server.close(resolve));
      resumeHost.close();
      gateway.drop();
      server.closeAllConnections();
      await closed;
    },
  };
}
