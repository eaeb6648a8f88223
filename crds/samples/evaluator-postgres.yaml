# Replicas that scale with load and share PostgreSQL. audit-app is the Secret that CloudNativePG writes for a cluster named audit.
apiVersion: evaloperator.io/v1alpha1
kind: Evaluator
metadata:
  name: default
  namespace: evaloperator-system
spec:
  database:
    secretName: audit-app
  autoscaling:
    minReplicas: 2
    maxReplicas: 10
  resources:
    requests: {cpu: 2, memory: 1Gi}
    limits: {cpu: 2, memory: 2Gi}
