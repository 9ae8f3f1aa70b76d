{{- $values := .Values.operator }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "relay.metadata" (list . "operator") | nindent 2 }}
spec:
  replicas: {{ $values.replicas }}
  selector:
    matchLabels: {{- include "relay.selector" (list . "operator") | nindent 6 }}
  template:
    metadata:
      labels: {{- include "relay.selector" (list . "operator") | nindent 8 }}
    spec:
      serviceAccountName: {{ include "relay.operator" . }}
      {{- include "relay.pod" (list . $values) | nindent 6 }}
      containers:
        - name: operator
          {{- include "relay.container" (list . $values) | nindent 10 }}
          args:
            - operator
            - --url
            - {{ include "relay.url" . | quote }}
            - --agent-image
            - {{ include "relay.image" . | quote }}
            {{- with $values.workspace }}
            - --workspace
            - {{ include "relay.text" (list "operator.workspace" .) }}
            {{- end }}
            {{- with $values.cluster }}
            - --cluster
            - {{ quote . }}
            {{- end }}
            {{- if .Values.webhook.enabled }}
            - --admission-certs
            - /certs
            {{- end }}
          env:
            - name: RELAY_API_KEY
              valueFrom:
                secretKeyRef: {{- include "relay.keyRef" . | nindent 18 }}
            - name: RECONCILE_INTERVAL
              value: {{ quote $values.reconcileInterval }}
            - name: LOG_LEVEL
              value: {{ quote $values.logLevel }}
          ports:
            - { name: http, containerPort: 8080 }
          {{- if .Values.webhook.enabled }}
            - { name: admission, containerPort: 9443 }
          volumeMounts:
            - { name: certs, mountPath: /certs, readOnly: true }
      volumes:
        - name: certs
          secret:
            secretName: {{ .Values.webhook.secretName | default (printf "%s-tls" (include "relay.operator" .)) }}
          {{- end }}
---
apiVersion: v1
kind: Service
metadata: {{- include "relay.metadata" (list . "operator") | nindent 2 }}
spec:
  selector: {{- include "relay.selector" (list . "operator") | nindent 4 }}
  ports:
    - { name: http, port: 80, targetPort: http }
    {{- if .Values.webhook.enabled }}
    - { name: admission, port: 443, targetPort: admission }
    {{- end }}
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata:
  name: {{ eq .Values.group "hookbase.io" | ternary "hookbase" "relay" }}
spec:
  controller: eventrelay.io/operator
