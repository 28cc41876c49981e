# kubectl apply -k deploy/kubernetes
#
# It needs the Dask operator, and the secret lsmodel-s3 (see docs/operations.md).
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: lsmodel
resources:
  - namespace.yaml
  - dask.yaml
  - prefect.yaml
  - serve.yaml
# Name your own copy of the image here.
images:
  - name: lsmodel
    newName: lsmodel
    newTag: local
