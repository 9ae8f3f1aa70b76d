import { expect } from "vitest";
import { newApiGuild, receiver } from "../support/api.js";
import type { Bot } from "../support/harness.js";

export interface ShownDelivery {
  id: string;
  status: string;
  error: string | null;
  attempts: { error: string | null }[];
}

export const PRIVATE_URLS = { ALLOW_PRIVATE_DESTINATIONS: "127.0.0.1/32" };
export const eventually = <Value>(read: () => Value) => expect.poll(read, { timeout: 20_000 });

/** A guild whose source "shop" forwards everything to a loopback service, or to a tunnel. */
export async function newForwarder(
  bot: Bot,
  answer?: Parameters<typeof receiver>[0],
  fields: (url: string) => object = (url) => ({ url }),
) {
  const { api, admin, guild, key } = await newApiGuild(bot);
  const service = await receiver(answer);
  const source = await api.create("sources", {
    name: "shop",
    verificationConfig: { type: "none" },
  });
  const destination = await api.create("destinations", { name: "app", ...fields(service.url) });
  const route = await api.create("routes", { name: "all", destinationIds: [destination.id] });
  const deliveries = async (): Promise<ShownDelivery[]> =>
    (await api.get("/deliveries?pageSize=100")).data.reverse();
  return {
    ...{ api, admin, guild, key, service, source, destination, route, deliveries },
    send: (payload: object | string) =>
      fetch(source.ingestUrl, {
        method: "POST",
        body: typeof payload === "string" ? payload : JSON.stringify(payload),
      }),
    edit: (patch: object) => api.call("PATCH", `/destinations/${destination.id}`, patch),
    statuses: async () => (await deliveries()).map(({ status }) => status),
    numbers: () => service.bodies().map((body) => JSON.parse(body).n),
  };
}
