apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: tankline
  annotations:
    # `kubectl apply` leaves a running base's autoscaler in place, and KEDA refuses to be a second one.
    # With this and the name below, it takes that autoscaler over.
    scaledobject.keda.sh/transfer-hpa-ownership: "true"
spec:
  scaleTargetRef:
    name: tankline
  # Never zero: the same pods take the submissions and the streaming calls.
  minReplicaCount: 2
  maxReplicaCount: 20
  advanced:
    horizontalPodAutoscalerConfig:
      name: tankline
      behavior:
        scaleDown:
          stabilizationWindowSeconds: 600
  triggers:
    # The lag counts queued and running jobs, so the threshold is the slots of one pod.
    - type: nats-jetstream
      metadata:
        # KEDA runs in its own namespace. Change the second label with this overlay's namespace.
        natsServerMonitoringEndpoint: tankline-nats.tankline.svc:8222
        account: $G
        stream: TANKLINE_QUEUE
        consumer: workers
        lagThreshold: "2"
    # Streaming calls are not in the backlog.
    - type: cpu
      metricType: Utilization
      metadata:
        value: "70"
