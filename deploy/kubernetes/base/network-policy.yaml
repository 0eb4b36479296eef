apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tankline
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: tankline
  # The server calls nobody, so no egress is allowed. Probes come from the node, which always may.
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector: {}
          podSelector:
            matchLabels:
              tankline-client: "true"
      ports:
        - port: grpc
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: metrics
