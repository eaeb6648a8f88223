# One replica on CPU, with SQLite on a volume.
apiVersion: evaloperator.io/v1alpha1
kind: Evaluator
metadata:
  name: default
  namespace: evaloperator-system
