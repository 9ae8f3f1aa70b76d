apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: relay
  labels:
    app.kubernetes.io/name: relay
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: relay
  endpoints:
    - port: http
      path: /metrics
      authorization:
        type: Bearer
        credentials:
          name: relay
          key: RELAY_ADMIN_KEY
