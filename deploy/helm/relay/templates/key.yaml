{{- $ref := include "relay.keyRef" . | fromYaml }}
{{- if not (or .Values.apiKeySecretRef.name (dig "hookbase" "apiKeySecretRef" "name" "" .Values.AsMap)) }}
{{- $kept := dig "data" $ref.key "" (lookup "v1" "Secret" .Release.Namespace $ref.name) }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $ref.name }}
  namespace: {{ .Release.Namespace | quote }}
  annotations: { helm.sh/resource-policy: keep }
data:
  {{ $ref.key }}: {{ $kept | default (randAlphaNum 48 | b64enc) }}
{{- end }}
