import { alertGroupIncident, legacyAlertIncident } from "../incidents/alerts.js";
import { ALERT_FEEDS } from "../incidents/feeds.js";
import { alertSamples, alertsLook } from "../looks/alerts.js";
import { isLegacyAlert, legacyAlertLook } from "../looks/legacy-alert.js";
import { preset } from "../preset-builder/preset.js";
import { hmacScheme } from "../schemes/hmac.js";
import { either, headerOf } from "../schemes/scheme.js";
import { sharedToken, tokensIn } from "../schemes/shared-token.js";
import { FIVE_MINUTES } from "../schemes/time-window.js";

const SIGNATURE = { header: "X-Grafana-Alerting-Signature", encoding: "hex" } as const;
/** The user chooses this header's name in Grafana, which sends no timestamp if it is left blank. */
const TIMESTAMP = "X-Grafana-Alerting-Timestamp";

const signed = either(
  hmacScheme(SIGNATURE),
  hmacScheme({
    ...SIGNATURE,
    signs: "{time}:{body}",
    time: { ...FIVE_MINUTES, header: TIMESTAMP },
  }),
  (request) => headerOf(request, TIMESTAMP) !== undefined,
);

export const grafana = preset({
  name: "grafana",
  title: "Grafana Alerting",
  scheme: {
    // Older versions of Grafana cannot sign, so also accept the secret as a token.
    ...either(
      signed,
      sharedToken,
      (request) => !headerOf(request, SIGNATURE.header) && tokensIn(request).length > 0,
    ),
    description: `HMAC-SHA256 of the body, or of <time>:<body>, in ${SIGNATURE.header}: <hex>. Or the secret as a token`,
  },
  needsPublicUrl: false,
  secretFrom: "relay",
  typePaths: ["status", "state"],
  // `groupKey` cannot be the delivery id, because every repeat notification has the same key.
  idPaths: [],
  subjectFields: ["groupKey", "ruleId"],
  steps: () => [
    "In Grafana, open **Alerting** > **Contact points** and add one with the integration **Webhook** and the URL.",
    `In its optional settings, under **HMAC Signature**, enter the secret, and \`${TIMESTAMP}\` as **Timestamp Header**. If your Grafana has no such setting, make the secret the password of basic auth.`,
    "Press **Test**, save, and use the contact point in a notification policy.",
  ],
  samples: alertSamples({ version: "1", orgId: 1 }),
  color: "#f46800",
  look: (event) => (isLegacyAlert(event) ? legacyAlertLook : alertsLook)(event),
  incident: (event) => (isLegacyAlert(event) ? legacyAlertIncident : alertGroupIncident)(event),
  feeds: ALERT_FEEDS,
});
