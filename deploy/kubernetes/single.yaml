# One server on a persistent volume. It needs the secret entail-tokens; see ../README.md.
apiVersion: v1
kind: Service
metadata:
  name: entail
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: entail
  ports:
    - {name: grpc, port: 7471}
    - {name: metrics, port: 7472}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: entail
spec:
  serviceName: entail
  # A second replica would be a second database.
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: entail
  template:
    metadata:
      labels:
        app.kubernetes.io/name: entail
    spec:
      # The service would add ENTAIL_* variables, which are no settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: entail
          image: entail
          env:
            - {name: ENTAIL_TOKENS_FILE, value: /etc/entail/tokens}
            - {name: ENTAIL_METRICS_LISTEN, value: "0.0.0.0:7472"}
            - {name: ENTAIL_LOG_FORMAT, value: json}
          ports:
            - {name: grpc, containerPort: 7471}
            - {name: metrics, containerPort: 7472}
          # The port opens only once the data is read.
          startupProbe:
            tcpSocket: {port: grpc}
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            grpc: {port: 7471}
            timeoutSeconds: 3
          livenessProbe:
            grpc: {port: 7471}
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: {cpu: "1", memory: 4Gi}
            # The server keeps within this. Facts may take half: docs/limits.md says how to choose it.
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/entail}
            - {name: tokens, mountPath: /etc/entail, readOnly: true}
      volumes:
        - name: tokens
          secret: {secretName: entail-tokens}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
