import { type Request, Router } from "express";
import { z } from "zod";
import type { Pairing } from "../../discord/rest/pairing.js";
import { RateWindow } from "../../lib/concurrency/rate-window.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { sendNotice } from "../responses/notice-page.js";

const STATES_PER_MINUTE = 20;

const stateSchema = z
  .string("Give the state that the installer made.")
  .min(16, "A state has 16 characters or more.")
  .max(256);
const redirectSchema = z
  .object({
    state: stateSchema,
    code: z.string().min(1).max(512).optional(),
    error: z.string().optional(),
  })
  .refine(({ code, error }) => code !== undefined || error !== undefined);

/**
 * The OAuth2 routes for the SSH installer. Discord redirects the user's browser to `/codes`, and
 * the installer polls `/states` for the webhook's URL.
 */
export function pairingRoutes(pairing: Pairing): Router {
  const states = new RateWindow();
  const polls = new RateWindow();

  /**
   * Limits how many different states one IP may ask about, so that states cannot be guessed.
   * Polling the same state is not limited.
   */
  function limitGuessing({ ip }: Request, state: string): void {
    const poll = `${ip} ${state}`;
    const wait = polls.has(poll) ? 0 : states.take(`${ip}`, STATES_PER_MINUTE);
    if (wait > 0)
      throw new UserError("Too many different states. Wait a minute.", "RATE_LIMITED").retryAfter(
        wait,
      );
    polls.take(poll, Number.POSITIVE_INFINITY);
  }

  return (
    Router()
      .get("/codes", async (request, response) => {
        const { data } = redirectSchema.safeParse(request.query);
        if (!data)
          return sendNotice(
            response,
            400,
            "This link is incomplete",
            "Open the whole link that the installer printed.",
          );
        limitGuessing(request, data.state);
        const code = data.error === undefined ? data.code : undefined;
        await pairing.saveRedirect(data.state, { code });
        if (code)
          sendNotice(
            response,
            200,
            "Almost done",
            "Go back to your terminal: the installer carries on in a few seconds. You can close this tab.",
          );
        else
          sendNotice(
            response,
            200,
            "Pairing was cancelled",
            "Nothing was set up. To try again, run the installer once more.",
          );
      })
      // Express would answer HEAD with the GET handler, which would consume the single-use result.
      .head("/states", (_request, response) => response.sendStatus(405))
      .get("/states", async (request, response) => {
        const state = parseInput(stateSchema, request.query.q);
        limitGuessing(request, state);
        const claim = await pairing.claim(state);
        response.type("text").set("cache-control", "no-store");
        if (claim.state === "paired") response.send(claim.webhookUrl);
        else if (claim.state === "refused") response.status(407).send("FAIL");
        else response.status(404).send("WAITING");
      })
  );
}
