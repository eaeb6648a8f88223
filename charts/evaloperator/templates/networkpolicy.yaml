{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "evaloperator.metadata" (list . "evaloperator-evaluators") }}
spec:
  podSelector:
    matchExpressions:
      - {key: evaloperator.io/evaluator, operator: Exists}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: https}]
      from:
        - namespaceSelector: {}
          podSelector:
            matchExpressions:
              - {key: evaloperator.io/guarded-by, operator: Exists}
        - podSelector:
            matchExpressions:
              - {key: evaloperator.io/fine-tune, operator: Exists}
        - podSelector:
            matchLabels: {{- include "evaloperator.selector" . | nindent 14 }}
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: {{ .Values.networkPolicy.monitoringNamespace | quote }}}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "evaloperator.metadata" (list . "evaloperator") }}
spec:
  podSelector:
    matchLabels: {{- include "evaloperator.selector" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    # The API server is no pod, and its address differs between clusters.
    - ports: [{port: webhook}]
    - ports: [{port: metrics}]
      from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: {{ .Values.networkPolicy.monitoringNamespace | quote }}}
{{- end }}
