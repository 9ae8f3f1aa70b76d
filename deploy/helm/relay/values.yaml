# Built from deploy/docker/Dockerfile. The operator, the relay and tunnels' agents all run it.
image:
  repository: discord-event-relay
  tag: "" # the chart's appVersion
  pullPolicy: IfNotPresent
imagePullSecrets: []

# eventrelay.io, or hookbase.io for Hookbase's manifests.
group: eventrelay.io
crds:
  install: true

# The bootstrap key, which is also the bundled relay's RELAY_ADMIN_KEY. Without a name, Helm makes
# one and keeps it across upgrades. Argo CD cannot keep it, so name a Secret there.
apiKeySecretRef:
  name: ""
  key: apiKey

operator:
  replicas: 1
  # A Discord server's id, in quotes, for resources that post to its channels.
  workspace: ""
  # Tells clusters apart that share a workspace. Set it before the first resource.
  cluster: ""
  reconcileInterval: 5m
  logLevel: info
  resources:
    requests: { cpu: 50m, memory: 128Mi }
    limits: { memory: 384Mi }
  nodeSelector: {}
  tolerations: []

relay:
  enabled: true
  # The relay to manage when none is bundled.
  url: ""
  # Where senders reach the bundled one; its Ingress's host, or else its Service, when empty.
  publicUrl: ""
  # Exposes the bundled relay through your ingress controller.
  ingress:
    enabled: false
    host: ""
    # Such as nginx; the cluster's default class when empty.
    className: ""
    annotations: {}
    # A TLS Secret for the host. With one, the public URL starts with https.
    tlsSecretName: ""
    # [/ingest] lets in senders only, and keeps the API and the dashboard inside the cluster.
    paths: [/]
  # Settings, such as TRUST_PROXY. Put ids and long numbers in quotes.
  env: {}
  # A Secret whose keys are settings, such as DISCORD_TOKEN.
  envFromSecret: ""
  storage:
    size: 10Gi
    className: ""
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 768Mi }
  nodeSelector: {}
  tolerations: []

metrics:
  serviceMonitor:
    enabled: false
    labels: {}

# Admission.
webhook:
  enabled: false
  certManager:
    enabled: true
  # Without cert-manager: a TLS Secret for the operator's Service, and its CA as PEM.
  secretName: ""
  caBundle: ""
