apiVersion: apps/v1
kind: Deployment
metadata:
  name: tankline
spec:
  template:
    spec:
      containers:
        - name: server
          env:
            - name: NATS_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: tankline-nats
                  key: server-password
            - name: TANKLINE_NATS_URL
              value: >-
                nats://tankline:$(NATS_PASSWORD)@tankline-nats-0.tankline-nats:4222,
                nats://tankline-nats-1.tankline-nats:4222,
                nats://tankline-nats-2.tankline-nats:4222
            - name: TANKLINE_NATS_REPLICAS
              value: "3"
