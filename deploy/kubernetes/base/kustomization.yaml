apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tankline
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
  - autoscaler.yaml
  - network-policy.yaml
