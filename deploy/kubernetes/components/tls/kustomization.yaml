# Serves TLS from the Secret tankline-tls, of type kubernetes.io/tls.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: deployment.yaml
