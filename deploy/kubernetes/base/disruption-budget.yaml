apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tankline
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: tankline
