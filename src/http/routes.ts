import type { RequestListener } from "node:http";
import type { Express, RequestHandler } from "express";
import { isUnused } from "../config/resources/tenancy.js";
import type { Interactions } from "../discord/interactions/interactions.js";
import type { Pairing } from "../discord/rest/pairing.js";
import { UserError } from "../lib/errors.js";
import { TUNNEL_PATH } from "../model/config/tunnel-protocol.js";
import type { Settings } from "../settings/settings.js";
import { apiRouter } from "./api/router.js";
import { AdmissionLimiter } from "./hardening/admission-limiter.js";
import { errorHandler } from "./responses/respond.js";
import { dashboard } from "./routes/dashboard.js";
import type { ApiParts, IngestParts, ProbeParts } from "./routes/dependencies.js";
import { discordWebhookRoutes } from "./routes/discord-webhook.js";
import { handleGet, handleIngest, hasEditableMessages } from "./routes/ingest.js";
import { installScript } from "./routes/install-script.js";
import { interactionsRoute } from "./routes/interactions.js";
import type { SourceAddress } from "./routes/legacy.js";
import { legacyAddresses } from "./routes/legacy.js";
import { pairingRoutes } from "./routes/pairing.js";
import { probes } from "./routes/probes.js";

export interface Routes {
  trustProxy: Settings["TRUST_PROXY"];
  ingest: IngestParts;
  api: ApiParts;
  probes: ProbeParts;
  pairing: Pairing | undefined;
  interactions: Interactions;
  /** The key that Discord signs HTTP interactions with. */
  publicKey(): Promise<string>;
}

/** Adds all routes to `app`, and returns the server's request listener. */
export function addRoutes(app: Express, routes: Routes): RequestListener {
  const { publicUrl, tenancy, log } = routes.ingest;
  app.disable("x-powered-by");
  app.set("trust proxy", routes.trustProxy);

  const ingestHandler: RequestHandler<SourceAddress> = (request, response) =>
    handleIngest(routes.ingest, request.params, request, response);
  const messageHandler: RequestHandler<SourceAddress> = (request, response, next) =>
    hasEditableMessages(routes.ingest, request.params)
      ? ingestHandler(request, response, next)
      : next();
  app
    .route("/ingest/:workspace/:slug{/:token}/messages/:messageId")
    .get<SourceAddress>(messageHandler)
    .patch<SourceAddress>(messageHandler)
    .delete<SourceAddress>(messageHandler);
  app
    // Like a Discord webhook's URL, a source's URL may end in /slack or /github for those formats.
    .route("/ingest/:workspace/:slug{/:token}{/slack}{/github}")
    .post<SourceAddress>(ingestHandler)
    .put<SourceAddress>(ingestHandler)
    // Some senders try a URL with HEAD before they save it.
    .head((_request, response) => void response.end())
    .get<SourceAddress>((request, response) =>
      handleGet(routes.ingest, request.params, request, response),
    );
  app.use(discordWebhookRoutes(routes.ingest));
  const legacyAddress = legacyAddresses(routes.ingest);
  app.post("/cftools-webhook{/:server}", (request, response) =>
    handleIngest(routes.ingest, legacyAddress(request.params.server ?? ""), request, response),
  );
  app.get("/cftools-webhook{/:server}", (request, response) =>
    handleGet(routes.ingest, legacyAddress(request.params.server ?? ""), request, response),
  );
  app.get(TUNNEL_PATH, () => {
    throw new UserError(
      "This URL only accepts WebSocket connections from relay tunnel. A proxy in between must forward the Upgrade header.",
    );
  });
  app.post("/interactions", interactionsRoute(routes.interactions, routes.publicKey));
  if (routes.pairing) app.use(pairingRoutes(routes.pairing));
  app.use(installScript(publicUrl, routes.pairing));
  app.use(apiRouter(routes.api));
  app.use(dashboard());
  app.use(probes(routes.probes));

  app.use(({ method, path }) => {
    const hint = path.startsWith("/ingest/")
      ? " Events go to POST /ingest/<workspace>/<source>."
      : "";
    throw new UserError(`There is nothing to ${method} here.${hint}`, "NOT_FOUND");
  });
  app.use(errorHandler(log));

  const limiter = new AdmissionLimiter((id) => !isUnused(tenancy.workspace(id)));
  return (request, response) => limiter.admit(request, () => app(request, response));
}
