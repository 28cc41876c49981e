apiVersion: v1
kind: Namespace
metadata:
  name: lsmodel
---
# A Dask scheduler runs any code that it is sent: only pods of this namespace may connect to any pod in it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: only-this-namespace
spec:
  podSelector: {}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: {}
---
# The operator asks the scheduler to retire workers. Name the namespace in which it runs.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: operator-to-scheduler
spec:
  podSelector:
    matchLabels:
      dask.org/component: scheduler
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: dask-operator
