# Install with `kubectl apply -f`. The volume claim mecs-data is mounted at /data,
# and the config's relative paths start there: put the graphs on it.
apiVersion: v1
kind: ConfigMap
metadata:
  name: mecs-nightly
data:
  sweep.yaml: |
    # A sweep to run every night over a folder of graphs. A new or changed file is solved; the rest is skipped.
    #   mecs nightly configs/nightly.yaml                               one night's job, now
    #   mecs schedule configs/nightly.yaml --at 02:00 --for systemd     the same, every night
    name: nightly
    output: ../results/nightly
    instances:
      # The two samples are invented networks. Put your own files beside them, in any format that mecs reads.
      # Lengths are hops; add `weight: km` to take them from a column that every file has.
      - path: graphs/*
    bounds:
      stretch: [1.02, 1.05, 1.1]
    methods:
      - greedy-removal # the paper's baseline
      - best-removal
      - auto
    time_limit: 60
    memory_limit: 3GB
    improve: true # spend the rest of the night's budget on the problems that are not proven yet
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: mecs-nightly
spec:
  schedule: 0 2 * * *
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 3600
  failedJobsHistoryLimit: 7
  jobTemplate:
    spec:
      backoffLimit: 0
      activeDeadlineSeconds: 23400
      template:
        metadata:
          labels:
            app.kubernetes.io/name: mecs
            app.kubernetes.io/component: runner
        spec:
          restartPolicy: Never
          terminationGracePeriodSeconds: 240
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            fsGroup: 10001
            seccompProfile:
              type: RuntimeDefault
          containers:
          - name: sweep
            image: mecs-pipeline:0.3.0
            command:
            - mecs
            - nightly
            - /data/sweep.yaml
            - --budget
            - 6h
            - --logs
            - /data/results/nightly/logs
            - --out
            - /data/results/nightly
            - --scheduler=tcp://mecs-scheduler:8786
            envFrom:
            - secretRef:
                name: mecs-env
                optional: true
            resources:
              requests:
                cpu: '1'
                memory: 2Gi
              limits:
                cpu: '1'
            securityContext:
              allowPrivilegeEscalation: false
              capabilities:
                drop:
                - ALL
            volumeMounts:
            - name: data
              mountPath: /data
            - name: config
              mountPath: /data/sweep.yaml
              subPath: sweep.yaml
              readOnly: true
          volumes:
          - name: data
            persistentVolumeClaim:
              claimName: mecs-data
          - name: config
            configMap:
              name: mecs-nightly
