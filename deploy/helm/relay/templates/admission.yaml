{{- if .Values.webhook.enabled }}
{{- $values := .Values.webhook }}
{{- $name := include "relay.operator" . }}
{{- if $values.certManager.enabled }}
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {{- include "relay.metadata" (list . "operator") | nindent 2 }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {{- include "relay.metadata" (list . "operator") | nindent 2 }}
spec:
  secretName: {{ $values.secretName | default (printf "%s-tls" $name) }}
  dnsNames: [{{ $name }}.{{ .Release.Namespace }}.svc]
  issuerRef: { name: {{ $name }} }
{{- else if not (and $values.secretName $values.caBundle) }}
{{- fail "Without cert-manager, admission needs webhook.secretName and webhook.caBundle." }}
{{- end }}
{{- range $kind, $path := dict "Mutating" "mutate" "Validating" "validate" }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: {{ $kind }}WebhookConfiguration
metadata:
  name: {{ include "relay.clusterName" $ }}
  {{- if $values.certManager.enabled }}
  annotations:
    cert-manager.io/inject-ca-from: {{ $.Release.Namespace }}/{{ $name }}
  {{- end }}
webhooks:
  - name: {{ $path }}.{{ $.Values.group }}
    admissionReviewVersions: [v1]
    sideEffects: None
    # Taking a finalizer off is an update, so with Fail a dead webhook would block deletions.
    # What slips through is still refused, in its status.
    failurePolicy: Ignore
    timeoutSeconds: 5
    clientConfig:
      service: { name: {{ $name }}, namespace: {{ quote $.Release.Namespace }}, path: /{{ $path }} }
      {{- if not $values.certManager.enabled }}
      caBundle: {{ b64enc $values.caBundle }}
      {{- end }}
    rules:
      - apiGroups: [{{ $.Values.group }}]
        apiVersions: [v1alpha1]
        operations: [CREATE, UPDATE]
        resources: {{ include "relay.plurals" $ }}
      {{- if eq $path "validate" }}
      - apiGroups: [networking.k8s.io]
        apiVersions: [v1]
        operations: [CREATE, UPDATE]
        resources: [ingresses]
      {{- end }}
{{- end }}
{{- end }}
