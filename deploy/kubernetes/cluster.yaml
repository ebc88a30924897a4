# Three servers on a PostgreSQL of yours. They need the secrets entail-tokens and entail-postgres; see
# ../README.md. A StatefulSet gives them the stable names that clients route goals by.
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
  replicas: 3
  podManagementPolicy: Parallel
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
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: entail
      containers:
        - name: entail
          image: entail
          env:
            - name: ENTAIL_POSTGRES
              valueFrom:
                secretKeyRef: {name: entail-postgres, key: url}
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
          # The default check fails on all servers while PostgreSQL is away, though they can still read.
          readinessProbe:
            grpc: {port: 7471, service: liveness}
            timeoutSeconds: 3
          livenessProbe:
            grpc: {port: 7471, service: liveness}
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
            - {name: tokens, mountPath: /etc/entail, readOnly: true}
      volumes:
        - name: tokens
          secret: {secretName: entail-tokens}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: entail
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: entail
