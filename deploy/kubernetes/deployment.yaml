apiVersion: apps/v1
kind: Deployment
metadata:
  name: relay
  labels:
    app.kubernetes.io/name: relay
spec:
  # A data folder takes one process, so the old pod has to be gone before the new one starts.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app.kubernetes.io/name: relay
  template:
    metadata:
      labels:
        app.kubernetes.io/name: relay
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Finishing the requests and posts under way can take about 20 s.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: relay
          # Built from deploy/docker/Dockerfile. An overlay says where you pushed it.
          image: discord-event-relay
          args: [start]
          envFrom:
            - secretRef:
                name: relay
          env:
            # Required, since Prometheus cannot read a key that Relay generated into its volume.
            - name: RELAY_ADMIN_KEY
              valueFrom:
                secretKeyRef:
                  name: relay
                  key: RELAY_ADMIN_KEY
          ports:
            - name: http
              containerPort: 8080
          # An upgrade converts the database before the port opens.
          startupProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 2
            failureThreshold: 150
          # A restart does not mend an outage of Discord, and each one uses up a login.
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 20
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            timeoutSeconds: 5
          resources:
            requests:
              cpu: 100m
              memory: 192Mi
            limits:
              memory: 768Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /data
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: relay
        - name: tmp
          emptyDir: {}
