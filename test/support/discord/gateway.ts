import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import { z } from "zod";
import { nextSnowflake } from "./snowflake.js";
import type { World } from "./world.js";

const OP = { dispatch: 0, heartbeat: 1, identify: 2, resume: 6, invalid: 9, hello: 10, ack: 11 };
const CLOSE = {
  unknownError: 4000,
  undecodable: 4002,
  badToken: 4004,
  identifiedTwice: 4005,
  privileged: 4014,
};
const CLOSES_THAT_END_A_SESSION = [1000, 1001, 4004, 4007, 4009, 4010, 4011, 4012, 4013, 4014];
const GUILDS_INTENT = 1;
const PRIVILEGED_INTENTS = (1 << 1) | (1 << 8) | (1 << 15);

const frame = z.object({ op: z.int(), d: z.unknown() });
const identify = z.looseObject({ token: z.string(), intents: z.int() });
const resume = z.object({ token: z.string(), session_id: z.string(), seq: z.int() });

export type Identify = z.infer<typeof identify>;

/** Ways in which the host of `resume_gateway_url` fails while the first URL works. */
export const RESUME_FAULTS = [
  "answers 503",
  "refuses connections",
  "hangs in the handshake",
  "sends no Hello",
  "ignores the Resume",
  "accepts and closes",
  "resumes and closes",
] as const;
export type ResumeFault = (typeof RESUME_FAULTS)[number];

interface Session {
  id: string;
  intents: number;
  socket: WebSocket;
  /** Kept for replay; an event's sequence number is its place here, from 1. */
  events: string[];
}

export class Gateway {
  readonly identifies: Identify[] = [];
  refusesConnections = false;
  /** Answers every login with Invalid Session. */
  invalidatesSessions = false;
  /** How many of the day's logins other programs have used. */
  loginsUsedElsewhere = 0;
  /** Every try to connect, the refused ones too. */
  attempts = 0;
  /** The tries among them that went to the resume URL. */
  resumeAttempts = 0;
  resumeFault: ResumeFault | undefined;
  resumeUrl = "";
  readonly #server = new WebSocketServer({ noServer: true });
  readonly #world: World;
  #sessions: Session[] = [];

  constructor(world: World) {
    this.#world = world;
  }

  get url(): string {
    return this.#world.origin.replace("http", "ws");
  }

  get isConnected(): boolean {
    return this.#sessions.some(isOpen);
  }

  get openConnections(): number {
    return this.#server.clients.size;
  }

  upgrade(request: IncomingMessage, connection: Duplex, head: Buffer, fault?: ResumeFault): void {
    this.attempts += 1;
    connection.on("error", () => connection.destroy());
    const isRefused = this.refusesConnections || fault === "answers 503";
    const status = this.#world.faults.ban?.status ?? (isRefused && 503);
    if (status) {
      connection.end(`HTTP/1.1 ${status} No\r\nConnection: close\r\n\r\n`);
      return;
    }
    if (fault === "hangs in the handshake") {
      connection.resume().on("end", () => connection.destroy());
      return;
    }
    this.#server.handleUpgrade(request, connection, head, (socket) => {
      socket.on("error", () => socket.terminate());
      socket.on("close", (code) => this.#afterClose(socket, code));
      if (fault === "sends no Hello") return;
      if (fault === "accepts and closes") return socket.close(CLOSE.unknownError);
      socket.on("message", (data) => {
        if (fault === "ignores the Resume" && JSON.parse(String(data)).op === OP.resume) return;
        this.#receive(socket, String(data));
        if (fault === "resumes and closes") socket.close(CLOSE.unknownError);
      });
      socket.send(JSON.stringify({ op: OP.hello, d: { heartbeat_interval: 41_250 } }));
    });
  }

  upgradeAtResumeUrl(request: IncomingMessage, connection: Duplex, head: Buffer): void {
    this.resumeAttempts += 1;
    this.upgrade(request, connection, head, this.resumeFault);
  }

  dispatchGuildEvent(event: string, data: unknown): void {
    for (const session of this.#sessions) {
      if (session.intents & GUILDS_INTENT) dispatch(session, event, data);
    }
  }

  dispatchInteraction(data: unknown): void {
    for (const session of this.#sessions) dispatch(session, "INTERACTION_CREATE", data);
  }

  drop(): void {
    for (const socket of this.#server.clients) socket.terminate();
  }

  close(code: number): void {
    for (const socket of this.#server.clients) {
      socket.close(code);
      this.#afterClose(socket, code);
    }
  }

  #afterClose(socket: WebSocket, code: number): void {
    if (!CLOSES_THAT_END_A_SESSION.includes(code)) return;
    this.#sessions = this.#sessions.filter((session) => session.socket !== socket);
  }

  #receive(socket: WebSocket, json: string): void {
    try {
      const { op, d } = frame.parse(JSON.parse(json));
      if (op === OP.heartbeat) socket.send(JSON.stringify({ op: OP.ack }));
      if (op === OP.identify) this.#identify(socket, identify.parse(d));
      if (op === OP.resume) this.#resume(socket, resume.parse(d));
    } catch (error) {
      this.#world.violations.push(`gateway: undecodable frame: ${error}`);
      socket.close(CLOSE.undecodable);
    }
  }

  #identify(socket: WebSocket, request: Identify): void {
    this.identifies.push(request);
    const refusal = this.#refusalOf(socket, request);
    if (refusal) {
      socket.close(refusal);
      return;
    }
    if (this.invalidatesSessions) {
      socket.send(JSON.stringify({ op: OP.invalid, d: false }));
      return;
    }
    const session = { id: nextSnowflake(), intents: request.intents, socket, events: [] };
    const guilds = [...this.#world.guilds.values()].filter(({ hasBot }) => hasBot);
    this.#sessions.push(session);
    dispatch(session, "READY", {
      v: 10,
      user: this.#world.bot,
      application: { id: this.#world.applicationId, flags: 0 },
      guilds: guilds.map(({ id }) => ({ id, unavailable: true })),
      session_id: session.id,
      resume_gateway_url: this.resumeUrl,
    });
    if (!(request.intents & GUILDS_INTENT)) return;
    for (const guild of guilds) dispatch(session, "GUILD_CREATE", guild.toGatewayJson());
  }

  #refusalOf(socket: WebSocket, { token, intents }: Identify): number | undefined {
    if (!this.#world.accepts(token.replace(/^Bot /, ""))) return CLOSE.badToken;
    if (intents & PRIVILEGED_INTENTS) return CLOSE.privileged;
    if (this.#sessions.some((session) => session.socket === socket)) return CLOSE.identifiedTwice;
    return undefined;
  }

  #resume(socket: WebSocket, request: z.infer<typeof resume>): void {
    const session = this.#sessions.find(({ id }) => id === request.session_id);
    if (!this.#world.accepts(request.token.replace(/^Bot /, ""))) {
      socket.close(CLOSE.badToken);
    } else if (session) {
      session.socket = socket;
      for (const missed of session.events.slice(request.seq)) socket.send(missed);
      dispatch(session, "RESUMED", {});
    } else {
      socket.send(JSON.stringify({ op: OP.invalid, d: false }));
    }
  }
}

function isOpen({ socket }: Session): boolean {
  return socket.readyState === socket.OPEN;
}

function dispatch(session: Session, event: string, data: unknown): void {
  const json = JSON.stringify({ op: OP.dispatch, s: session.events.length + 1, t: event, d: data });
  session.events.push(json);
  if (isOpen(session)) session.socket.send(json);
}
