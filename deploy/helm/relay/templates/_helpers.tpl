{{- define "relay.name" -}}
{{- if contains "relay" .Release.Name }}{{ .Release.Name | trunc 50 | trimSuffix "-" }}
{{- else }}{{ .Release.Name | trunc 44 | trimSuffix "-" }}-relay{{ end }}
{{- end }}

{{- define "relay.operator" -}}{{ include "relay.name" . }}-operator{{- end }}

{{/* These take (list $ "component"). */}}
{{- define "relay.selector" -}}
app.kubernetes.io/name: relay
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "relay.metadata" -}}
{{- $ := first . -}}
name: {{ include (eq (last .) "operator" | ternary "relay.operator" "relay.name") $ }}
namespace: {{ $.Release.Namespace | quote }}
labels: {{- include "relay.selector" . | nindent 2 }}
{{- end }}

{{/* For what the whole cluster shares, where two namespaces may have a release of one name. */}}
{{- define "relay.clusterName" -}}{{ include "relay.operator" . }}-{{ .Release.Namespace }}{{- end }}

{{- define "relay.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "relay.url" -}}
{{- if .Values.relay.enabled }}
{{- if .Values.relay.url }}{{ fail "relay.url is for a relay of your own. Set relay.enabled=false too, or use relay.publicUrl." }}{{ end -}}
http://{{ include "relay.name" . }}.{{ .Release.Namespace }}.svc
{{- else }}{{ required "With relay.enabled=false, set relay.url to your relay's address." .Values.relay.url }}{{ end }}
{{- end }}

{{- define "relay.publicUrl" -}}
{{- $ingress := .Values.relay.ingress | default dict }}
{{- if .Values.relay.publicUrl }}{{ .Values.relay.publicUrl }}
{{- else if $ingress.enabled }}http{{ if $ingress.tlsSecretName }}s{{ end }}://{{ $ingress.host }}
{{- else }}{{ include "relay.url" . }}{{ end }}
{{- end }}

{{/* Hookbase's chart has it under hookbase. */}}
{{- define "relay.keyRef" -}}
{{- $ref := merge (dict) (dig "hookbase" "apiKeySecretRef" (dict) .Values.AsMap) .Values.apiKeySecretRef }}
{{- if not (or $ref.name .Values.relay.enabled) }}{{ fail "With relay.enabled=false, set apiKeySecretRef.name to a Secret with a key of your relay." }}{{ end -}}
name: {{ $ref.name | default (printf "%s-key" (include "relay.name" .)) | quote }}
key: {{ $ref.key | quote }}
{{- end }}

{{/* Takes (list "its name" value). Helm reads a bare number as a float, which loses an id's digits. */}}
{{- define "relay.text" -}}
{{- $value := last . }}
{{- if not (kindIs "float64" $value) }}{{ $value | quote }}
{{- else if gt $value 1e15 }}{{ fail (printf "Put %s in quotes: as a number it has lost digits." (first .)) }}
{{- else }}{{ toJson $value | quote }}{{ end }}
{{- end }}

{{/* Takes (list $ .Values.operator), or the same for the relay. */}}
{{- define "relay.pod" -}}
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
imagePullSecrets: {{ toJson (first .).Values.imagePullSecrets }}
nodeSelector: {{ toJson (last .).nodeSelector }}
tolerations: {{ toJson (last .).tolerations }}
{{- end }}

{{- define "relay.container" -}}
image: {{ include "relay.image" (first .) | quote }}
imagePullPolicy: {{ (first .).Values.image.pullPolicy }}
resources: {{ toJson (last .).resources }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
livenessProbe:
  httpGet: { path: /healthz, port: http }
  periodSeconds: 20
  timeoutSeconds: 5
  failureThreshold: 6
readinessProbe:
  httpGet: { path: /readyz, port: http }
  timeoutSeconds: 5
{{- end }}

{{/* crds.yaml in the chosen group, as `relay crds --group` prints it. */}}
{{- define "relay.crds" -}}
{{- $text := .Files.Get "crds.yaml" }}
{{- if eq .Values.group "hookbase.io" }}
{{- $text = replace "eventrelay.io" "hookbase.io" $text }}
{{- range list "CronJob" "APIKey" "Config" }}
{{- $text = $text | replace (print "kind: Relay" .) (print "kind: Hookbase" .) | replace (print "relay" (lower .)) (print "hookbase" (lower .)) }}
{{- end }}
{{- else if ne .Values.group "eventrelay.io" }}{{ fail "group is eventrelay.io or hookbase.io." }}{{ end }}
{{- $text }}
{{- end }}

{{- define "relay.plurals" -}}
{{- $plurals := list }}
{{- range regexFindAll "plural: [a-z]+" (include "relay.crds" .) -1 }}
{{- $plurals = append $plurals (trimPrefix "plural: " .) }}
{{- end }}
{{- toJson $plurals }}
{{- end }}
