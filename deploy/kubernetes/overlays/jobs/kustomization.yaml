# The base with durable jobs: three NATS nodes, and KEDA in place of the autoscaler.
# Needs the Secret tankline-nats, with the keys server-password and integration-password.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tankline
resources:
  - ../../base
  - nats.yaml
  - network-policy.yaml
  - scaled-object.yaml
configMapGenerator:
  - name: tankline-nats
    files:
      - nats.conf
patches:
  - path: deployment.yaml
  - patch: |
      $patch: delete
      apiVersion: autoscaling/v2
      kind: HorizontalPodAutoscaler
      metadata:
        name: tankline
