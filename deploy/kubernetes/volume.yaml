apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: relay
  labels:
    app.kubernetes.io/name: relay
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 5Gi
