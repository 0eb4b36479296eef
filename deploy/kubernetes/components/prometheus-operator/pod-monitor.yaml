apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: tankline
spec:
  # Gives job="tankline", by which the alerts know the replicas.
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      app.kubernetes.io/name: tankline
  podMetricsEndpoints:
    - port: metrics
      interval: 15s
