apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tankline-to-nats
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: tankline
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: tankline-nats
      ports:
        - port: 4222
    - ports:
        - port: 53
          protocol: UDP
        - port: 53
          protocol: TCP
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tankline-nats
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: tankline-nats
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: tankline
        - namespaceSelector: {}
          podSelector:
            matchLabels:
              tankline-client: "true"
      ports:
        - port: client
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: tankline-nats
      ports:
        - port: cluster
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: keda
      ports:
        - port: monitor
