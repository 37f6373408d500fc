# A Dask scheduler and its workers. They need no volume: graphs and results pass through the runner.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mecs-scheduler
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/name: mecs, app.kubernetes.io/component: scheduler}
  template:
    metadata:
      labels: {app.kubernetes.io/name: mecs, app.kubernetes.io/component: scheduler}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: scheduler
          image: mecs-pipeline:0.3.0
          command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
          ports:
            - {name: dask, containerPort: 8786}
          readinessProbe:
            tcpSocket: {port: dask}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
---
apiVersion: v1
kind: Service
metadata:
  name: mecs-scheduler
spec:
  type: ClusterIP
  selector: {app.kubernetes.io/name: mecs, app.kubernetes.io/component: scheduler}
  ports:
    - {name: dask, port: 8786, targetPort: dask}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mecs-worker
spec:
  replicas: 4
  selector:
    matchLabels: {app.kubernetes.io/name: mecs, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: mecs, app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: worker
          image: mecs-pipeline:0.3.0
          command: [dask, worker, "tcp://mecs-scheduler:8786", --nthreads, "1", --memory-limit, 3.5GiB, --no-dashboard, --dashboard-address, "127.0.0.1:0"]
          # Keep --memory-limit and the sweep's memory_limit below this limit, at which Kubernetes ends the pod.
          # Without --memory-limit, Dask would divide the limit by the number of the node's cores.
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
---
# Whoever reaches a scheduler or a worker can run code on it, so only this project's pods may.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: mecs
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: mecs}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: mecs}
