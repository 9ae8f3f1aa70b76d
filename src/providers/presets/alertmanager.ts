import { alertGroupIncident } from "../incidents/alerts.js";
import { ALERT_FEEDS } from "../incidents/feeds.js";
import { alertSamples, alertsLook } from "../looks/alerts.js";
import { preset } from "../preset-builder/preset.js";
import { sharedToken } from "../schemes/shared-token.js";

export const alertmanager = preset({
  name: "alertmanager",
  title: "Prometheus Alertmanager",
  scheme: sharedToken,
  needsPublicUrl: false,
  secretFrom: "relay",
  typePaths: ["status"],
  // `groupKey` cannot be the delivery id, because every repeat notification has the same key.
  idPaths: [],
  subjectFields: ["groupKey"],
  steps: () => [
    "Add a receiver to `alertmanager.yml`:\n```yaml\n- name: relay\n  webhook_configs:\n    - url: <the URL>\n      http_config:\n        authorization:\n          credentials: <the secret>\n```",
    "Name it in a route, and reload Alertmanager.",
  ],
  samples: alertSamples({ version: "4" }),
  color: "#e6522c",
  look: alertsLook,
  incident: alertGroupIncident,
  feeds: ALERT_FEEDS,
});
