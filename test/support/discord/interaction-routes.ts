import { apiError } from "./api-error.js";
import type { Interaction } from "./interaction.js";
import { messageJson } from "./message.js";
import type { ApiRequest, Route } from "./request.js";
import type { World } from "./world.js";

export function interactionRoutes(world: World): Route[] {
  function acknowledge(request: ApiRequest, id: string, token: string) {
    const interaction = world.interactionsByToken.get(token);
    if (interaction?.id !== id) throw apiError(10062, ["no such interaction"]);
    interaction.acknowledge(request);
    if (request.query.get("with_response") !== "true") return undefined;

    const { original, trigger } = interaction;
    return {
      interaction: { id, type: trigger.type, response_message_id: original?.id },
      resource: {
        type: (request.body as { type: number }).type,
        message: original && messageJson(original, world.bot),
      },
    };
  }

  function acknowledged(token: string): Interaction {
    const interaction = world.interactionsByToken.get(token);
    if (!interaction) throw apiError(50027, ["no such interaction token"]);
    if (interaction.ackMs === undefined) throw apiError(10015, ["not yet acknowledged"]);
    return interaction;
  }

  function edit(request: ApiRequest, token: string, id: string) {
    const interaction = acknowledged(token);
    if (interaction.isUnknownForOneEdit) {
      interaction.isUnknownForOneEdit = false;
      throw apiError(10015);
    }
    return messageJson(interaction.edit(id, request), world.bot);
  }

  const webhook = `/webhooks/${world.applicationId}/:token`;
  const handlers: Record<string, Route["handle"]> = {
    "POST /interactions/:id/:token/callback": acknowledge,
    [`POST ${webhook}`]: (request, token) =>
      messageJson(acknowledged(token).followUp(request), world.bot),
    [`GET ${webhook}/messages/:id`]: (_, token, id) =>
      messageJson(acknowledged(token).message(id), world.bot),
    [`PATCH ${webhook}/messages/:id`]: edit,
  };
  return Object.entries(handlers).map(([pattern, handle]) => ({
    pattern,
    caller: "interaction",
    handle,
  }));
}
