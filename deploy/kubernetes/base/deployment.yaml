apiVersion: apps/v1
kind: Deployment
metadata:
  name: tankline
  labels:
    app.kubernetes.io/name: tankline
spec:
  # The autoscaler owns the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: tankline
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 25%
  template:
    metadata:
      labels:
        app.kubernetes.io/name: tankline
    spec:
      automountServiceAccountToken: false
      # Service links put TANKLINE_PORT and the like among the server's own variables.
      enableServiceLinks: false
      # The pause before SIGTERM, the drain, and time for the last messages.
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: tankline
      containers:
        - name: server
          image: tankline:0.1.0
          env:
            - name: TANKLINE_LISTEN
              value: 0.0.0.0:50051
            - name: TANKLINE_HEALTH_LISTEN
              value: 0.0.0.0:50052
            - name: TANKLINE_METRICS_LISTEN
              value: 0.0.0.0:9464
            - name: TANKLINE_DRAIN_SECONDS
              value: "20"
            - name: TANKLINE_SLOTS
              valueFrom:
                resourceFieldRef:
                  resource: requests.cpu
          ports:
            - name: grpc
              containerPort: 50051
            - name: health
              containerPort: 50052
            - name: metrics
              containerPort: 9464
          # No CPU limit: busy slots would use up the quota, and the kernel would then pause health
          # checks and streams along with them. The slots bound what the pod uses.
          resources:
            requests:
              cpu: "2"
              memory: 1Gi
            limits:
              memory: 2Gi
          # On a processor that cannot run the image's kernels, a new pod compiles its own first.
          startupProbe:
            grpc:
              port: 50052
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          readinessProbe:
            grpc:
              port: 50052
            periodSeconds: 5
            timeoutSeconds: 2
          livenessProbe:
            grpc:
              port: 50052
              service: liveness
            periodSeconds: 10
            timeoutSeconds: 5
          lifecycle:
            preStop:
              # Lets the pod leave DNS before it starts to refuse calls.
              exec:
                command: [sleep, "5"]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: kernels
              mountPath: /var/cache/tankline
      volumes:
        - name: kernels
          emptyDir:
            sizeLimit: 256Mi
