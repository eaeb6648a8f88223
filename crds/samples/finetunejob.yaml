# Publish both packs first, with: evalctl pack publish FILE --name NAME
apiVersion: evaloperator.io/v1alpha1
kind: FineTuneJob
metadata:
  name: support-desk
  namespace: evaloperator-system
spec:
  packs: [support-desk]
  regressionPack: known-attacks
  gate:
    maxRecallDrop: 0.05
