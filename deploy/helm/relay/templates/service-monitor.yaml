{{- if .Values.metrics.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "relay.metadata" (list . "operator") | nindent 2 }}
    {{- range $name, $value := .Values.metrics.serviceMonitor.labels }}
    {{ $name }}: {{ quote $value }}
    {{- end }}
spec:
  selector:
    matchLabels: {{- include "relay.selector" (list . "operator") | nindent 6 }}
  endpoints:
    - { port: http, path: /metrics }
{{- end }}
