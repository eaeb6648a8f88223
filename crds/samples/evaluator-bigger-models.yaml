apiVersion: evaloperator.io/v1alpha1
kind: Evaluator
metadata:
  name: bigger
  namespace: evaloperator-system
spec:
  gpu: {}
  modelVolume: guard-models
  backends:
    - name: guard
      url: http://vllm.ml:8000/v1
  detectors:
    - axis: jailbreak
      classifier:
        path: /models/prompt-injection
        labels: [INJECTION]
    - axis: prompt_safety
      escalate:
        backend: guard
        model: Qwen/Qwen3Guard-Gen-0.6B
        format: Qwen3Guard
