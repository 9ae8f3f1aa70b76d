import { alertSamples, alertsSketch } from "../looks/alerts.js";
import { preset } from "../preset.js";
import { hmacScheme } from "../schemes/hmac.js";
import { either, headerOf } from "../schemes/scheme.js";
import { FIVE_MINUTES } from "../schemes/time-window.js";

const SIGNATURE = { header: "X-Grafana-Alerting-Signature", encoding: "hex" } as const;
/** Grafana lets the user name this header, and sends no time without one. */
const TIMESTAMP = "X-Grafana-Alerting-Timestamp";

export const grafana = preset({
  name: "grafana",
  title: "Grafana Alerting",
  scheme: either(
    hmacScheme(SIGNATURE),
    hmacScheme({
      ...SIGNATURE,
      signs: "{time}:{body}",
      time: { ...FIVE_MINUTES, header: TIMESTAMP },
    }),
    (request) => headerOf(request, TIMESTAMP) !== undefined,
  ),
  isHosted: false,
  secretFrom: "relay",
  typeAt: ["status", "state"],
  // The group's key comes again with every reminder.
  idAt: [],
  subjectFields: ["groupKey"],
  steps: () => [
    "In Grafana, open **Alerting** > **Contact points** and add one with the integration **Webhook** and the URL.",
    `In its optional settings, under **HMAC Signature**, enter the secret, and \`${TIMESTAMP}\` as **Timestamp Header**.`,
    "Press **Test**, save, and use the contact point in a notification policy.",
  ],
  samples: alertSamples({ version: "1", orgId: 1 }),
  color: "#f46800",
  sketch: alertsSketch,
});
