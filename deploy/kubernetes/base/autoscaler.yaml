apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: tankline
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: tankline
  minReplicas: 2
  maxReplicas: 10
  # A busy slot is a busy core, so this is the share of slots in use, with no metrics adapter.
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 70
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 600
      policies:
        - type: Pods
          value: 1
          periodSeconds: 60
