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
            - name: TANKLINE_TLS_CERT
              value: /etc/tankline/tls/tls.crt
            - name: TANKLINE_TLS_KEY
              value: /etc/tankline/tls/tls.key
          volumeMounts:
            - name: tls
              mountPath: /etc/tankline/tls
              readOnly: true
      volumes:
        - name: tls
          secret:
            secretName: tankline-tls
