# The base with every optional part. Copy this folder, name your image and keep the parts you need.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tankline
resources:
  - ../../base # or ../jobs
components:
  - ../../components/tls
  - ../../components/token
  - ../../components/prometheus-operator
images:
  - name: tankline
    newName: registry.example.com/tankline
    newTag: 0.1.0
