apiVersion: v1
kind: Service
metadata:
  name: relay
  labels:
    app.kubernetes.io/name: relay
spec:
  selector:
    app.kubernetes.io/name: relay
  # /readyz also fails while only Discord is away. Events must still arrive then, to be posted later.
  publishNotReadyAddresses: true
  ports:
    - name: http
      port: 80
      targetPort: http
