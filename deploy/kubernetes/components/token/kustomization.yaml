# Asks callers for a bearer token, from the key `tokens` of the Secret tankline-token.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: deployment.yaml
