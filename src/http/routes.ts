import type { Express } from "express";
import type { Services } from "../app/services.js";
import type { Interactions } from "../discord/interactions.js";
import { UserError } from "../model/errors.js";
import { apiRouter } from "./api/router.js";
import { dashboard } from "./dashboard.js";
import { ingest } from "./ingest.js";
import { installScript } from "./install-script.js";
import { interactionsRoute } from "./interactions-route.js";
import { legacyAddresses } from "./legacy-route.js";
import { pairingRoutes } from "./pairing-routes.js";
import { probes } from "./probes.js";
import { errorHandler } from "./respond.js";

export interface AppParts {
  /** Why the bot cannot take commands; undefined when it can, or when there is none. */
  botProblem(): string | undefined;
  interactions: Interactions;
  publicKey(): Promise<string>;
}

export function addRoutes(app: Express, services: Services, parts: AppParts): void {
  app.disable("x-powered-by");
  app.set("trust proxy", services.settings.TRUST_PROXY);

  app.post("/ingest/:workspace/:slug", (request, response) =>
    ingest(services, request.params, request, response),
  );
  // Some senders try a URL with HEAD before they save it.
  app.head("/ingest/:workspace/:slug", (_request, response) => void response.end());
  const legacyAddress = legacyAddresses(services);
  app.post("/cftools-webhook{/:server}", (request, response) =>
    ingest(services, legacyAddress(request.params.server ?? ""), request, response),
  );
  app.post("/interactions", interactionsRoute(parts.interactions, parts.publicKey));
  if (services.pairing) app.use(pairingRoutes(services.pairing));
  app.use(installScript(services));
  app.use(apiRouter(services));
  app.use(dashboard());
  app.use(probes(services, parts.botProblem));

  app.use(({ method, path }) => {
    const hint = path.startsWith("/ingest/")
      ? " Events go to POST /ingest/<workspace>/<source>."
      : "";
    throw new UserError(`There is nothing to ${method} here.${hint}`, "NOT_FOUND");
  });
  app.use(errorHandler(services.log));
}
