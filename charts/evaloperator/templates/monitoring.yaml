{{- if .Values.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "evaloperator.metadata" (list . "evaloperator" .Values.serviceMonitor.labels) }}
spec:
  selector:
    matchLabels: {{- include "evaloperator.selector" . | nindent 6 }}
  endpoints:
    - port: metrics
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "evaloperator.metadata" (list . "evaloperator-evaluators" .Values.serviceMonitor.labels) }}
spec:
  selector:
    matchExpressions:
      - {key: evaloperator.io/evaluator, operator: Exists}
  endpoints:
    # Every evaluator's certificate also names localhost, which spares one monitor for each.
    - port: https
      scheme: https
      tlsConfig:
        serverName: localhost
        ca:
          secret: {name: evaloperator-ca, key: ca.crt}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
{{ include "evaloperator.metadata" (list . "evaloperator-sidecars" .Values.serviceMonitor.labels) }}
spec:
  namespaceSelector: {any: true}
  selector:
    matchExpressions:
      - {key: evaloperator.io/guarded-by, operator: Exists}
  podMetricsEndpoints:
    - port: guard-metrics
{{- end }}
{{- if .Values.prometheusRule.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "evaloperator.metadata" (list . "evaloperator" .Values.prometheusRule.labels) }}
spec: {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
{{- if .Values.grafanaDashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
{{ include "evaloperator.metadata" (list . "evaloperator-dashboard" .Values.grafanaDashboard.labels) }}
data:
  evaloperator.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
