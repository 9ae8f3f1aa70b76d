apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: webhooksources.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: WebhookSource
    plural: webhooksources
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Provider
          type: string
          jsonPath: .spec.provider
        - name: URL
          type: string
          jsonPath: .status.ingestUrl
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                name: { type: string }
                description: { type: string }
                slug: { type: string }
                provider: { type: string, default: generic }
                secret: { type: string }
                verificationConfig:
                  description: Replaces the provider's own check
                  type: object
                  properties:
                    type:
                      type: string
                      enum: [ hmac, token, none ]
                    secret: { type: string }
                    algorithm:
                      type: string
                      enum: [ sha1, sha256, sha512 ]
                    header: { type: string }
                    encoding:
                      type: string
                      enum: [ hex, base64 ]
                    prefix: { type: string }
                    token: { description: Another spelling of secret, type: string }
                eventTypePath: { description: The field or header that names the event type, type: string }
                deliveryIdPath: { description: The field or header that tells repeats apart, type: string }
                label: { description: Shown on this source's messages, type: string }
                map: { description: "The game's map, for links to positions", type: string }
                stats: { description: Lets every member see its players' figures with /stats, type: boolean }
                silenceAlarm:
                  type: object
                  required: [ after ]
                  properties:
                    after: { type: string }
                    destinationRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                rateLimitPerMinute: { description: Requests a minute; no limit when 0, type: integer, minimum: 0 }
                ipAllowlist:
                  description: Only these ranges may send
                  type: array
                  items: { type: string }
                ipDenylist:
                  description: These ranges may not send
                  type: array
                  items: { type: string }
                isActive: { description: "false answers 503, so that senders retry", type: boolean }
                signingSecretRef:
                  description: A Secret in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                verifySignature: { description: true when absent, type: boolean }
                rejectInvalidSignatures: { description: The same as verifySignature, type: boolean }
                ipFilterMode:
                  type: string
                  enum: [ none, allowlist, denylist, both ]
                verifyTokenRef: { description: Hookbase's. Relay has no provider that asks for such a token., type: object, x-kubernetes-preserve-unknown-fields: true }
                dedupStrategy: { description: "Hookbase's. Repeats are told by the sender's id, or by deliveryIdPath.", type: string }
                dedupWindowHours: { description: Hookbase's. The window for repeats is not set per source., type: integer }
                transientMode: { description: "Hookbase's. Payloads are stored, for the relay's RETENTION.", type: boolean }
                allowedMethods:
                  description: Hookbase's. A source takes POST and PUT.
                  type: array
                  items: { type: string }
              default: {}
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
                sourceId: { description: The same as id, type: string }
                ingestUrl: { type: string }
                awaitingSigningSecret: { type: boolean }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: webhookdestinations.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: WebhookDestination
    plural: webhookdestinations
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                name: { type: string }
                description: { type: string }
                isActive: { description: false holds its events until it is resumed, type: boolean }
                maxAge: { description: "Drops a delivery that has been due for longer, such as 15m", type: string }
                type: { description: "http, tunnel, channel, discord-webhook or preview", type: string }
                url: { type: string }
                method: { type: string }
                headers:
                  description: A value is text, or {name, key} of a Secret
                  type: object
                  additionalProperties: { x-kubernetes-preserve-unknown-fields: true }
                authType: { type: string }
                authSecret: { description: "The bearer token, or user:password", type: string }
                signingSecret: { description: "Signs requests as Standard Webhooks: whsec_<base64>", type: string }
                passthrough: { description: "Sends the sender's own request, with its signature, in place of the payload", type: boolean }
                timeoutMs: { type: integer }
                language: { description: The language of its posts; the server's when absent, type: string }
                notify: { description: Relay reports its own troubles here, type: boolean }
                channelId: { type: string }
                path: { description: Follows the agent's --to, type: string }
                authSecretRef:
                  description: A Secret in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                signingSecretRef:
                  description: A Secret in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                urlSecretRef:
                  description: A Secret in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                authTokenSecretRef:
                  description: Where a tunnel's token goes; <name>-tunnel-auth and authToken when absent
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                slug: { description: Hookbase's. Only a source has a slug., type: string }
                useStaticIp: { description: Hookbase's. Requests come from the relay's own address., type: boolean }
                retryCount: { description: Hookbase's. A delivery is retried for a day., type: integer }
                throttle: { description: "Hookbase's. Requests go one at a time, and heed 429.", type: object, x-kubernetes-preserve-unknown-fields: true }
                configSecretRef: { description: "Hookbase's. Relay delivers by HTTP, through a tunnel or to Discord.", type: object, x-kubernetes-preserve-unknown-fields: true }
                bridge: { description: "Hookbase's. Relay delivers by HTTP, through a tunnel or to Discord.", type: object, x-kubernetes-preserve-unknown-fields: true }
                fieldMapping:
                  description: Hookbase's. A route's transform can map fields.
                  type: array
                  items: { type: object, x-kubernetes-preserve-unknown-fields: true }
                batchSize: { description: Hookbase's. Each event is one request., type: integer }
                batchWindowSeconds: { description: Hookbase's. Each event is one request., type: integer }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
                destinationId: { description: The same as id, type: string }
                connectionStatus: { type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: relaylists.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: RelayList
    plural: relaylists
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                name: { type: string }
                description: { type: string }
                entries:
                  type: array
                  items: { x-kubernetes-preserve-unknown-fields: true }
                names:
                  description: What to show beside an entry that is an id
                  type: object
                  additionalProperties: { type: string }
                notes:
                  description: Who added an entry, why, and until when
                  type: object
                  additionalProperties:
                    type: object
                    properties:
                      by: { description: The Discord user who added the entry, type: string }
                      text: { type: string }
                      until: { description: When the entry is removed, type: string }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: webhookfilters.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: WebhookFilter
    plural: webhookfilters
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                name: { type: string }
                description: { type: string }
                event: { x-kubernetes-preserve-unknown-fields: true }
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ field, operator ]
                    properties:
                      field: { type: string }
                      operator: { description: "One of: equals, not_equals, contains, not_contains, contains_any, not_contains_any, starts_with, ends_with, matches, gt, gte, lt, lte, in, not_in, in_list, not_in_list, within, not_within, in_cidr, not_in_cidr, during, not_during, exists, not_exists", type: string }
                      value: { x-kubernetes-preserve-unknown-fields: true, nullable: true }
                      ignoreCase: { type: boolean }
                      since: { description: The window of vf_event_count; 1h when absent, type: string }
                      per: { description: The fields that vf_event_count groups by; the event's subject when absent, x-kubernetes-preserve-unknown-fields: true }
                logic: { type: string }
                style:
                  type: object
                  properties:
                    color: { type: string }
                    title: { description: Liquid template, type: string }
                    text: { description: Liquid template, type: string }
                    fields:
                      description: Field paths to show
                      type: array
                      items: { type: string }
                    compact: { description: "With text: the headline's details do not come back as fields", type: boolean }
                    layout:
                      type: string
                      enum: [ embed, text ]
                    mention: { type: string }
                    mentionOn: { description: The event types that ping; all when absent, type: string }
                    buttons: { description: "true for all, or some of: acknowledge, lookup, watch, mute", x-kubernetes-preserve-unknown-fields: true }
                    username: { type: string }
                    avatar: { type: string }
                delay: { description: How long each message waits, type: string }
                cooldown: { description: At most one message per subject in this time, type: string }
                cooldownPer: { description: "The fields that make the cooldown's subject, with commas", type: string }
                updateBy: { description: "Keeps one message per incident up to date: auto, or the key's fields with commas", type: string }
                remind: { description: "Pings again after this long, until an open incident is acknowledged", type: string }
                collect: { description: Gathers this long a window's events into a digest, type: string }
                quietHours: { description: "When to post silently and without pings, such as 22:00-07:00 Europe/Berlin", type: string }
                muted: { x-kubernetes-preserve-unknown-fields: true }
                digest: { description: false keeps full messages however long the queue is, type: boolean }
                feed: { description: "A feed to take the other fields from, such as kills", type: string }
                sourceRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                slug: { description: Hookbase's. Only a source has a slug., type: string }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
                filterId: { description: The same as id, type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: webhooktransforms.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: WebhookTransform
    plural: webhooktransforms
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                name: { type: string }
                description: { type: string }
                code: { description: JavaScript that defines function transform(payload), type: string }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                codeFrom:
                  description: A ConfigMap in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                slug: { description: Hookbase's. Only a source has a slug., type: string }
                transformType: { description: "Hookbase's. Write it in JavaScript, as function transform(payload).", type: string }
                inputFormat: { description: Hookbase's. A transform takes and gives JSON., type: string }
                outputFormat: { description: Hookbase's. A transform takes and gives JSON., type: string }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
                transformId: { description: The same as id, type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: webhookroutes.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: WebhookRoute
    plural: webhookroutes
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                name: { type: string }
                description: { type: string }
                filterConditions:
                  type: array
                  items:
                    type: object
                    required: [ field, operator ]
                    properties:
                      field: { type: string }
                      operator: { description: "One of: equals, not_equals, contains, not_contains, contains_any, not_contains_any, starts_with, ends_with, matches, gt, gte, lt, lte, in, not_in, in_list, not_in_list, within, not_within, in_cidr, not_in_cidr, during, not_during, exists, not_exists", type: string }
                      value: { x-kubernetes-preserve-unknown-fields: true, nullable: true }
                      ignoreCase: { type: boolean }
                      since: { description: The window of vf_event_count; 1h when absent, type: string }
                      per: { description: The fields that vf_event_count groups by; the event's subject when absent, x-kubernetes-preserve-unknown-fields: true }
                filterLogic: { type: string }
                isActive: { description: false keeps it out of the relay, type: boolean }
                sourceRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                filterRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                transformRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                schemaRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                destinationRefs:
                  type: array
                  items: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                  nullable: true
                destinationRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                notifications: { description: "Hookbase's. Relay reports trouble in Discord: see /relay notify.", type: object, x-kubernetes-preserve-unknown-fields: true }
                priority: { description: Hookbase's. Every route that matches delivers., type: integer }
                failoverDestinationRefs:
                  description: Hookbase's. Events wait and are retried while a destination is down.
                  type: array
                  items: { x-kubernetes-preserve-unknown-fields: true }
                holdOnCircuitOpen: { description: Hookbase's. Events wait and are retried while a destination is down., type: boolean }
                circuitBreaker: { description: Hookbase's. Events wait and are retried while a destination is down., type: object, x-kubernetes-preserve-unknown-fields: true }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
                routeId: { description: The same as id, type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: relayboards.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: RelayBoard
    plural: relayboards
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                name: { type: string }
                description: { type: string }
                per: { description: The field to rank; the event's subject when absent, type: string }
                measure:
                  type: string
                  enum: [ count, max, sum, kd, playtime ]
                field: { description: The number that max and sum go by, type: string }
                minKills: { description: The kills needed to be ranked by kd; 5 when absent, type: integer, minimum: 1 }
                period:
                  description: all lasts until a reset
                  type: string
                  enum: [ day, week, month, all ]
                timezone: { description: "Where days, weeks and months begin", type: string }
                top: { type: integer, minimum: 1, maximum: 25 }
                sourceRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                filterRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                destinationRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: webhookschemas.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: WebhookSchema
    plural: webhookschemas
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                name: { type: string }
                description: { type: string }
                jsonSchema: { description: Draft 7 or 2020-12, x-kubernetes-preserve-unknown-fields: true }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                jsonSchemaFrom:
                  description: A ConfigMap in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                slug: { description: Hookbase's. Only a source has a slug., type: string }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
                schemaId: { description: The same as id, type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: relaycronjobs.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: RelayCronJob
    plural: relaycronjobs
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Schedule
          type: string
          jsonPath: .spec.cronExpression
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              required: [ cronExpression ]
              properties:
                name: { type: string }
                description: { type: string }
                cronExpression: { description: "Five fields, or six with seconds first. Semicolons separate several expressions", type: string }
                timezone: { type: string }
                payload: { description: "JSON, JSON text or plain text", x-kubernetes-preserve-unknown-fields: true }
                mention: { description: Whom to ping in Discord, type: string }
                isActive: { type: boolean }
                url: { type: string }
                method: { description: With url; POST when absent, type: string }
                headers:
                  description: A value is text, or {name, key} of a Secret
                  type: object
                  additionalProperties: { x-kubernetes-preserve-unknown-fields: true }
                timeoutMs: { type: integer }
                maxAge: { description: "Drops a delivery that has been due for longer, such as 15m", type: string }
                useStaticIp: { description: Hookbase's. Requests come from the relay's own address., type: boolean }
                destinationRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                urlSecretRef:
                  description: A Secret in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                payloadFrom:
                  description: A ConfigMap in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                notifications: { description: "Hookbase's. Relay reports trouble in Discord: see /relay notify.", type: object, x-kubernetes-preserve-unknown-fields: true }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
                cronJobId: { description: The same as id, type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: relaymoderators.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: RelayModerator
    plural: relaymoderators
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              required: [ roleId ]
              properties:
                name: { type: string }
                description: { type: string }
                roleId: { description: The Discord role whose members may use /mod and the buttons, type: string }
                sourceRef: { description: "A metadata.name in this namespace, as text or as {name}", x-kubernetes-preserve-unknown-fields: true, nullable: true }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: webhooktunnels.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: WebhookTunnel
    plural: webhooktunnels
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Agent
          type: string
          jsonPath: .status.connectionStatus
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              required: [ targetPort ]
              properties:
                name: { type: string }
                description: { type: string }
                isActive: { description: false holds its events until it is resumed, type: boolean }
                maxAge: { description: "Drops a delivery that has been due for longer, such as 15m", type: string }
                method: { type: string }
                headers:
                  description: A value is text, or {name, key} of a Secret
                  type: object
                  additionalProperties: { x-kubernetes-preserve-unknown-fields: true }
                authType: { type: string }
                authSecret: { description: "The bearer token, or user:password", type: string }
                signingSecret: { description: "Signs requests as Standard Webhooks: whsec_<base64>", type: string }
                passthrough: { description: "Sends the sender's own request, with its signature, in place of the payload", type: boolean }
                path: { description: Follows the agent's --to, type: string }
                authSecretRef:
                  description: A Secret in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                signingSecretRef:
                  description: A Secret in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                apiKeyRef:
                  description: A Secret or RelayAPIKey with the key to use
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                targetPort: { description: "A number, or the name of a port of targetService", x-kubernetes-preserve-unknown-fields: true }
                targetService: { description: The agent's own pod when absent, type: string }
                sidecarInjection:
                  description: Adds the agent to a Deployment
                  type: object
                  required: [ deploymentRef ]
                  properties:
                    deploymentRef: { type: string }
                    agentImage: { type: string }
                    resources:
                      type: object
                      properties:
                        requests:
                          type: object
                          additionalProperties: { x-kubernetes-preserve-unknown-fields: true }
                        limits:
                          type: object
                          additionalProperties: { x-kubernetes-preserve-unknown-fields: true }
                viaOperator: { description: "The operator is the agent, for targetService", type: boolean }
                authTokenSecretRef:
                  description: Where a tunnel's token goes; <name>-tunnel-auth and authToken when absent
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                subdomain: { description: "Hookbase's. A tunnel has no address: route a source to it.", type: string }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
                tunnelId: { description: The same as id, type: string }
                connectionStatus: { type: string }
                sidecarInjected: { type: boolean }
                injectedInto: { type: string }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: relayapikeys.eventrelay.io
spec:
  group: eventrelay.io
  scope: Namespaced
  names:
    kind: RelayAPIKey
    plural: relayapikeys
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: ID
          type: string
          jsonPath: .status.id
        - name: Expires
          type: string
          jsonPath: .status.expiresAt
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              required: [ secretRef ]
              properties:
                name: { type: string }
                scopes:
                  description: All but those for keys when absent
                  type: array
                  items: { type: string }
                expiresInDays: { type: number, maximum: 3650, nullable: true }
                secretRef:
                  description: The Secret to make; its key is apiKey when absent
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                bootstrapAPIKeySecretRef:
                  description: A Secret in this namespace
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
                id: { type: string }
                workspace: { type: string }
                apiKeyId: { description: The same as id, type: string }
                expiresAt: { type: string }
                confined: { description: Whether it reaches only this namespace, type: boolean }
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: relayconfigs.eventrelay.io
spec:
  group: eventrelay.io
  scope: Cluster
  names:
    kind: RelayConfig
    plural: relayconfigs
    categories: [ relay ]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                defaultBootstrapAPIKeySecretRef:
                  description: A Secret in the operator's namespace, in place of RELAY_API_KEY
                  type: object
                  required: [ name ]
                  properties:
                    name: { type: string }
                    key: { type: string }
                defaultAgentImage: { type: string }
                defaultReconcileInterval: { type: string }
                namespaceSelector:
                  description: The namespaces to serve; all when absent
                  type: object
                  properties:
                    matchLabels:
                      type: object
                      additionalProperties: { type: string }
                    matchExpressions:
                      type: array
                      items:
                        type: object
                        required: [ key, operator ]
                        properties:
                          key: { type: string }
                          operator:
                            type: string
                            enum: [ In, NotIn, Exists, DoesNotExist ]
                          values:
                            type: array
                            items: { type: string }
                apiBaseUrl: { description: Only the operator's --url counts, type: string }
            status:
              type: object
              properties:
                conditions:
                  type: array
                  items:
                    type: object
                    required: [ type, status, reason, message, lastTransitionTime ]
                    properties:
                      type: { type: string }
                      status: { type: string }
                      reason: { type: string }
                      message: { type: string }
                      lastTransitionTime: { type: string }
                      observedGeneration: { type: integer }
                observedGeneration: { type: integer }
                lastSyncTime: { description: When syncing last changed its conditions, type: string }
                ignoredFields:
                  description: What the spec asks for and Relay cannot do
                  type: array
                  items: { type: string }
