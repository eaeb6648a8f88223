{{- $tag := .Values.image.tag | default .Chart.AppVersion -}}
apiVersion: apps/v1
kind: Deployment
{{ include "evaloperator.metadata" (list . "evaloperator") }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {{- include "evaloperator.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "evaloperator.labels" . | nindent 8 }}
    spec:
      serviceAccountName: evaloperator
      enableServiceLinks: false
      {{- with .Values.priorityClassName }}
      priorityClassName: {{ . | quote }}
      {{- end }}
      {{- with .Values.nodeSelector }}
      nodeSelector: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- with .Values.tolerations }}
      tolerations: {{- toYaml . | nindent 8 }}
      {{- end }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "evaloperator.selector" . | nindent 14 }}
      containers:
        - name: operator
          image: "{{ .Values.image.repository }}/operator:{{ $tag }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - --namespace={{ .Release.Namespace }}
            - --stop-delay=5
            - --image-repository={{ .Values.image.repository }}
            - --image-tag={{ $tag }}
            - --image-pull-policy={{ .Values.image.pullPolicy }}
            - --sidecar-cpu-request={{ .Values.sidecar.cpuRequest }}
            - --sidecar-memory-request={{ .Values.sidecar.memoryRequest }}
            - --sidecar-memory-limit={{ .Values.sidecar.memoryLimit }}
            {{- with .Values.sidecar.cpuLimit }}
            - --sidecar-cpu-limit={{ . }}
            {{- end }}
            {{- if eq .Values.webhook.failurePolicy "Ignore" }}
            - --admit-unguarded
            {{- end }}
            {{- if not .Values.webhook.readEnvFromSecrets }}
            - --no-envfrom-secrets
            {{- end }}
          ports:
            - {name: webhook, containerPort: 9443}
            - {name: metrics, containerPort: 9090}
          readinessProbe:
            httpGet: {path: /ready, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 3
          livenessProbe:
            httpGet: {path: /health, port: metrics}
            failureThreshold: 6
            timeoutSeconds: 3
          resources: {{- toYaml .Values.resources | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
---
apiVersion: v1
kind: Service
{{ include "evaloperator.metadata" (list . "evaloperator") }}
spec:
  selector: {{- include "evaloperator.selector" . | nindent 4 }}
  ports:
    - {name: webhook, port: 9443, targetPort: webhook}
    - {name: metrics, port: 9090, targetPort: metrics}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
{{ include "evaloperator.metadata" (list . "evaloperator") }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "evaloperator.selector" . | nindent 6 }}
