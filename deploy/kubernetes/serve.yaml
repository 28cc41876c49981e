# The volume holds the book. Its lsmodel.toml must set book.runs to a URL such as s3://bucket/runs.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: book
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 5Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: serve
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: serve}
  template:
    metadata:
      labels: {app: serve}
    spec:
      automountServiceAccountToken: false
      securityContext: {fsGroup: 1000}
      initContainers:
        # Copy the book in while this waits: kubectl -n lsmodel cp -c wait-for-book book/. POD:/book
        - name: wait-for-book
          image: lsmodel
          args:
            - sh
            - -c
            - until test -f /book/lsmodel.toml && ls /book | grep -Eiq '^policies[.]|[.](xls[xmb]?|ods)$'; do sleep 60; done
          volumeMounts:
            - {name: book, mountPath: /book}
      containers:
        - name: serve
          image: lsmodel
          args: [lsmodel, serve, /book, --scheduler, "tcp://lsmodel-scheduler:8786"]
          env:
            - {name: PREFECT_API_URL, value: "http://prefect:4200/api"}
          envFrom:
            - secretRef: {name: lsmodel-s3}
          resources:
            requests: {cpu: 500m, memory: 2Gi}
            limits: {memory: 8Gi}
          volumeMounts:
            - {name: book, mountPath: /book}
      volumes:
        - name: book
          persistentVolumeClaim: {claimName: book}
