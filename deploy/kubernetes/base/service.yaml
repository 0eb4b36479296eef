apiVersion: v1
kind: Service
metadata:
  name: tankline
  labels:
    app.kubernetes.io/name: tankline
spec:
  # Headless, so that DNS lists every ready pod. Behind one virtual address, all the calls of a
  # client would share one connection and so one pod.
  clusterIP: None
  selector:
    app.kubernetes.io/name: tankline
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
