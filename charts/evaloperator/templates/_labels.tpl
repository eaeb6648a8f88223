{{- define "evaloperator.selector" -}}
app.kubernetes.io/name: evaloperator
{{- end }}

{{- define "evaloperator.labels" -}}
{{ include "evaloperator.selector" . }}
app.kubernetes.io/instance: {{ .Release.Name }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* Takes the root, a name, and optionally further labels. Names are fixed: a cluster has one installation. */}}
{{- define "evaloperator.metadata" -}}
{{- $root := index . 0 -}}
metadata:
  name: {{ index . 1 }}
  namespace: {{ $root.Release.Namespace }}
  labels:
    {{- include "evaloperator.labels" $root | nindent 4 }}
    {{- if gt (len .) 2 }}
    {{- with index . 2 }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
    {{- end }}
{{- end }}
