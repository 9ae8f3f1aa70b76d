{{- if .Values.relay.enabled }}
{{- $values := .Values.relay }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "relay.metadata" (list . "relay") | nindent 2 }}
spec:
  # A data folder takes one process, so the old pod has to be gone before the new one starts.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- include "relay.selector" (list . "relay") | nindent 6 }}
  template:
    metadata:
      labels: {{- include "relay.selector" (list . "relay") | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      # Finishing the requests and posts under way can take about 20 s.
      terminationGracePeriodSeconds: 45
      {{- include "relay.pod" (list . $values) | nindent 6 }}
      containers:
        - name: relay
          {{- include "relay.container" (list . $values) | nindent 10 }}
          args: [start]
          {{- with $values.envFromSecret }}
          envFrom:
            - secretRef: { name: {{ quote . }} }
          {{- end }}
          env:
            - name: RELAY_ADMIN_KEY
              valueFrom:
                secretKeyRef: {{- include "relay.keyRef" . | nindent 18 }}
            {{- $url := dict "PUBLIC_URL" (include "relay.publicUrl" .) }}
            {{- range $name, $value := merge (deepCopy $values.env) $url }}
            - name: {{ $name }}
              value: {{ include "relay.text" (list (print "relay.env." $name) $value) }}
            {{- end }}
          ports:
            - { name: http, containerPort: 8080 }
          # An upgrade converts the database before the port opens.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 150
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: {{ include "relay.name" . }} }
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  {{- include "relay.metadata" (list . "relay") | nindent 2 }}
  annotations: { helm.sh/resource-policy: keep }
spec:
  accessModes: [ReadWriteOnce]
  {{- with $values.storage.className }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests: { storage: {{ quote $values.storage.size }} }
---
apiVersion: v1
kind: Service
metadata: {{- include "relay.metadata" (list . "relay") | nindent 2 }}
spec:
  selector: {{- include "relay.selector" (list . "relay") | nindent 4 }}
  # /readyz also fails while only Discord is away. Events must still arrive then, to be posted later.
  publishNotReadyAddresses: true
  ports:
    - { name: http, port: 80, targetPort: http }
{{- end }}
