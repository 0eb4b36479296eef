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
            - name: TANKLINE_TOKEN_FILE
              value: /etc/tankline/token/tokens
          volumeMounts:
            - name: token
              mountPath: /etc/tankline/token
              readOnly: true
      volumes:
        - name: token
          secret:
            secretName: tankline-token
