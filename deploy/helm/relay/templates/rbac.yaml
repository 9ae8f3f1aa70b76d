{{- $plurals := include "relay.plurals" . | fromJsonArray }}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "relay.metadata" (list . "operator") | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "relay.clusterName" . }}
rules:
  # Patched for the finalizer.
  - apiGroups: [{{ .Values.group }}]
    resources: {{ toJson $plurals }}
    verbs: [list, watch, patch]
  - apiGroups: [{{ .Values.group }}]
    resources:
      {{- range $plurals }}
      - {{ . }}/status
      {{- end }}
    verbs: [patch]
  # An Ingress's parts.
  - apiGroups: [{{ .Values.group }}]
    resources: [webhooksources, webhooktunnels, webhookroutes]
    verbs: [create, delete]
  # Patched for the annotation with its sources' URLs.
  - apiGroups: [networking.k8s.io]
    resources: [ingresses]
    verbs: [list, watch, patch]
  - apiGroups: [networking.k8s.io]
    resources: [ingresses/status]
    verbs: [patch]
  # It writes only Secrets that it made itself, which RBAC cannot say.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch, create, patch]
  - apiGroups: [""]
    resources: [configmaps, services]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  # For sidecars.
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [get, list, watch, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ include "relay.clusterName" . }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ include "relay.clusterName" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "relay.operator" . }}
    namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "relay.metadata" (list . "operator") | nindent 2 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [relay-operator]
    verbs: [get, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {{- include "relay.metadata" (list . "operator") | nindent 2 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ include "relay.operator" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "relay.operator" . }}
    namespace: {{ .Release.Namespace | quote }}
