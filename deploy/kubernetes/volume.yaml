# The runner's /data: graphs in, and results, logs and the report out.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: mecs-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
