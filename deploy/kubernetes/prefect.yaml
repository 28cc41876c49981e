# To see it: kubectl -n lsmodel port-forward service/prefect 4200
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: prefect
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 5Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: prefect
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: prefect}
  template:
    metadata:
      labels: {app: prefect}
    spec:
      automountServiceAccountToken: false
      securityContext: {fsGroup: 1000}
      containers:
        - name: prefect
          image: lsmodel
          args: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
          env:
            - {name: PREFECT_UI_API_URL, value: "http://127.0.0.1:4200/api"}
          ports:
            - {name: http, containerPort: 4200}
          readinessProbe:
            httpGet: {port: http, path: /api/health}
          volumeMounts:
            - {name: state, mountPath: /state}
      volumes:
        - name: state
          persistentVolumeClaim: {claimName: prefect}
---
apiVersion: v1
kind: Service
metadata:
  name: prefect
spec:
  type: ClusterIP
  selector: {app: prefect}
  ports:
    - {name: http, port: 4200, targetPort: http}
