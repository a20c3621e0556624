# The sidecar beside an application, which asks it at localhost:8181. It needs
# Kubernetes 1.29 or later, and a secret with the URL of a PostgreSQL database:
#   kubectl create secret generic passkey-registry --from-literal=url=postgres://...
apiVersion: v1
kind: ConfigMap
metadata:
  name: passkey
data:
  passkey.yaml: |
    token:
      issuer: https://app.idp.example
      audience: example-app
    relying_party:
      id: example.com
    # Replicas share it, since a user may register at one and sign in at another.
    registry: ${REGISTRY_URL}
    catalog_refresh: true
    default_profile: hardware
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: application
spec:
  replicas: 2
  selector:
    matchLabels: {app: application}
  template:
    metadata:
      labels: {app: application}
    spec:
      containers:
        - name: application
          image: registry.example/application
      initContainers:
        - name: opa-passkey
          image: registry.example/opa-passkey
          # A native sidecar: it starts before the application, and stops after it.
          restartPolicy: Always
          # Decisions stay on loopback. Only /health and /metrics face the cluster.
          args: [serve, "--addr=localhost:8181", "--diagnostic-addr=:8282"]
          ports:
            - {name: diagnostics, containerPort: 8282}
          env:
            - name: REGISTRY_URL
              valueFrom:
                secretKeyRef: {name: passkey-registry, key: url}
          startupProbe:
            tcpSocket: {port: diagnostics}
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /health, port: diagnostics}
            timeoutSeconds: 4
          # Not /health: a restart mends no outage, and loses the last good keys.
          livenessProbe:
            tcpSocket: {port: diagnostics}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            # A mount with subPath would never see an edit.
            - {name: config, mountPath: /etc/opa-passkey, readOnly: true}
            - {name: state, mountPath: /state}
      volumes:
        - name: config
          configMap: {name: passkey}
        - name: state
          emptyDir: {}
