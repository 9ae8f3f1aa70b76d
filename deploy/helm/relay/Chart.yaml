apiVersion: v2
name: relay
description: Relay's Kubernetes operator, and a relay for it to manage.
type: application
version: 0.1.0
appVersion: 0.1.0
