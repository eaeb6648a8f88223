# Policies choose it with `evaluator: gpu`. Build its image with: hack/images evaluator-cuda
apiVersion: evaloperator.io/v1alpha1
kind: Evaluator
metadata:
  name: gpu
  namespace: evaloperator-system
spec:
  gpu:
    runtimeClassName: nvidia
  tolerations:
    - {key: dedicated, value: inference, effect: NoSchedule}
