{{- $values := .Values.relay.ingress | default dict }}
{{- if $values.enabled }}
{{- if not .Values.relay.enabled }}{{ fail "relay.ingress is for the bundled relay. Set relay.enabled=true, or turn it off." }}{{ end }}
{{- if has $values.className (list "relay" "hookbase") }}{{ fail "relay.ingress.className names the operator's own class. Name your ingress controller's, such as nginx." }}{{ end }}
{{- $host := required "Set relay.ingress.host to the name under which senders reach the relay." $values.host }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "relay.metadata" (list . "relay") | nindent 2 }}
  {{- with $values.annotations }}
  annotations:
    {{- range $name, $value := . }}
    {{ quote $name }}: {{ include "relay.text" (list (print "relay.ingress.annotations." $name) $value) }}
    {{- end }}
  {{- end }}
spec:
  {{- with $values.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with $values.tlsSecretName }}
  tls:
    - { hosts: [{{ quote $host }}], secretName: {{ quote . }} }
  {{- end }}
  rules:
    - host: {{ quote $host }}
      http:
        paths:
          {{- range $values.paths | default (list "/") }}
          - path: {{ quote . }}
            pathType: Prefix
            backend:
              service: { name: {{ include "relay.name" $ }}, port: { name: http } }
          {{- end }}
{{- end }}
