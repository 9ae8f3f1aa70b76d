import { alertSamples, alertsSketch } from "../looks/alerts.js";
import { preset } from "../preset-builder/preset.js";
import { sharedToken } from "../schemes/shared-token.js";

export const alertmanager = preset({
  name: "alertmanager",
  title: "Prometheus Alertmanager",
  scheme: sharedToken,
  isHosted: false,
  secretFrom: "relay",
  typeAt: ["status"],
  // The group's key comes again with every reminder.
  idAt: [],
  subjectFields: ["groupKey"],
  steps: () => [
    "Add a receiver to `alertmanager.yml`:\n```yaml\n- name: relay\n  webhook_configs:\n    - url: <the URL>\n      http_config:\n        authorization:\n          credentials: <the secret>\n```",
    "Name it in a route, and reload Alertmanager.",
  ],
  samples: alertSamples({ version: "4" }),
  color: "#e6522c",
  sketch: alertsSketch,
});
