{{- /*
Selectors cannot say "or", so there is one webhook for labelled namespaces and one for labelled pods elsewhere.
No other pod ever waits for the operator. The operator writes caBundle; the chart must not, or GitOps tools would fight it.
*/ -}}
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: evaloperator
  labels: {{- include "evaloperator.labels" . | nindent 4 }}
webhooks:
  {{- range $scope := list "namespace" "pod" }}
  - name: {{ $scope }}.inject.evaloperator.io
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: {{ $.Values.webhook.failurePolicy }}
    timeoutSeconds: {{ $.Values.webhook.timeoutSeconds }}
    clientConfig:
      service: {name: evaloperator, namespace: {{ $.Release.Namespace | quote }}, path: /inject, port: 9443}
    rules:
      - {apiGroups: [""], apiVersions: [v1], resources: [pods], operations: [CREATE], scope: Namespaced}
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [{{ $.Release.Namespace | quote }}, kube-system]}
        - {key: evaloperator.io/inject, operator: {{ eq $scope "namespace" | ternary "In" "NotIn" }}, values: [enabled]}
    objectSelector:
      matchExpressions:
        {{- if eq $scope "namespace" }}
        - {key: evaloperator.io/inject, operator: NotIn, values: [disabled]}
        {{- else }}
        - {key: evaloperator.io/inject, operator: In, values: [enabled]}
        {{- end }}
  {{- end }}
