import { apiError } from "./api-error.js";
import type { Channel, Webhook } from "./channel.js";
import type { World } from "./world.js";

/** Finds what a route's path names, or fails as Discord does. */
export function lookUpsIn(world: World) {
  return {
    visibleChannel(id: string): Channel {
      const channel = world.channels.get(id);
      if (!channel) throw apiError(10003);
      if (!channel.isVisible) throw apiError(50001);
      return channel;
    },

    webhookAt(id: string, token: string): Webhook {
      const webhook = world.webhooks.get(id);
      if (!webhook) throw apiError(10015);
      if (webhook.token !== token) throw apiError(50027);
      return webhook;
    },
  };
}
