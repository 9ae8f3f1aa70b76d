import { request } from "node:http";
import Stripe from "stripe";
import { expect } from "vitest";
import { newApiGuild, type Received, receiver } from "../support/api.js";
import { type Bot, Installation } from "../support/harness.js";
import { startAgent } from "../support/tunnel.js";

export const SECRET = "whsec_dGhlIHNlY3JldCBvZiB0aGUgc291cmNl";
export const UNVERIFIED = { verificationConfig: { type: "none" } };
export const BY_TOKEN = { verificationConfig: { type: "token", header: "X-Door" } };

interface Options {
  type?: "http" | "tunnel";
  source?: object;
  destination?: object;
  route?: object;
  answer?: Parameters<typeof receiver>[0];
}

interface Sending {
  headers?: Record<string, string>;
  /** Follows the source's URL. */
  suffix?: string;
  method?: string;
}

export interface ShownDelivery {
  id: string;
  eventId: string;
  status: string;
  error: string | null;
}

/** A source with one route to a passthrough destination, whose service is at `/hooks`. */
export async function newForwarder(bot: Bot, options: Options = {}) {
  const { type = "http" } = options;
  const [{ api, admin }, service] = [await newApiGuild(bot), await receiver(options.answer)];
  const url = `${service.url}/hooks`;
  const source = await api.create("sources", { name: "hub", secret: SECRET, ...options.source });
  const destination = await api.create("destinations", {
    ...{ name: "shop", type, passthrough: true },
    ...(type === "http" && { url }),
    ...options.destination,
  });
  const route = await api.create("routes", {
    name: "all",
    destinationIds: [destination.id],
    ...options.route,
  });
  const connect = () => startAgent(new Installation(), bot.relay.url, url, destination.token);
  const deliveries = async (): Promise<ShownDelivery[]> =>
    (await api.get("/deliveries")).data.reverse();
  return {
    ...{ api, admin, service, source, destination, route, connect, deliveries },

    /** Unlike `fetch`, this leaves the query and the headers as they are given. */
    send(body: string | Buffer, { headers, suffix = "", method = "POST" }: Sending = {}) {
      const path = new URL(source.ingestUrl).pathname + suffix;
      return new Promise<number | undefined>((resolve, reject) =>
        request(source.ingestUrl, { method, path, headers }, (response) =>
          resolve(response.resume().statusCode),
        )
          .on("error", reject)
          .end(Buffer.from(body)),
      );
    },

    async received(count: number): Promise<Received> {
      await expect.poll(() => service.requests.length).toBe(count);
      return service.requests.at(-1)!;
    },

    /** The deliveries, oldest first, once none is pending. */
    async settled(): Promise<ShownDelivery[]> {
      await expect.poll(() => api.get("/deliveries?status=pending")).toMatchObject({ data: [] });
      return deliveries();
    },
  };
}

export function stripeHeaders(payload: string, secret = SECRET, secondsAgo = 200) {
  const timestamp = Math.floor(Date.now() / 1000) - secondsAgo;
  return {
    "stripe-signature": Stripe.webhooks.generateTestHeaderString({ payload, secret, timestamp }),
  };
}

/** Stripe's own verdict, with a tolerance that the timestamp of `stripeHeaders` exceeds. */
export function passesStripe({ bytes, headers }: Received, secret = SECRET): boolean {
  try {
    Stripe.webhooks.constructEvent(bytes, String(headers["stripe-signature"]), secret, 100);
    return true;
  } catch (error) {
    if (error instanceof Stripe.errors.StripeSignatureVerificationError) return false;
    throw error;
  }
}
