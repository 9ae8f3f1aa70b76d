{{- /* Helm never upgrades what is in crds/. Kept on uninstall, since every resource would go with them. */}}
{{- if .Values.crds.install }}
{{ include "relay.crds" . | replace "\nmetadata:\n" "\nmetadata:\n  annotations: { helm.sh/resource-policy: keep }\n" }}
{{- end }}
