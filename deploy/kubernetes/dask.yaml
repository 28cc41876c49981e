# The workers share no disk with the served book: they write its runs to S3.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: lsmodel
spec:
  worker:
    replicas: 2
    spec:
      automountServiceAccountToken: false
      containers:
        - name: worker
          image: lsmodel
          # The operator sets DASK_WORKER_NAME and DASK_SCHEDULER_ADDRESS.
          # Keep --memory-limit equal to the pod's. Without it, Dask divides that by the number of the node's cores.
          args: [dask, worker, --name, $(DASK_WORKER_NAME), --nthreads, "1", --memory-limit, 4GiB, --no-dashboard]
          envFrom:
            - secretRef: {name: lsmodel-s3}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 4Gi}
  scheduler:
    spec:
      automountServiceAccountToken: false
      containers:
        - name: scheduler
          image: lsmodel
          args: [dask, scheduler, --port, "8786", --no-dashboard]
          ports:
            - {name: tcp-comm, containerPort: 8786, protocol: TCP}
            - {name: http-dashboard, containerPort: 8787, protocol: TCP}
          readinessProbe:
            httpGet: {port: http-dashboard, path: /health}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: lsmodel
        dask.org/component: scheduler
      ports:
        - {name: tcp-comm, protocol: TCP, port: 8786, targetPort: tcp-comm}
        - {name: http-dashboard, protocol: TCP, port: 8787, targetPort: http-dashboard}
