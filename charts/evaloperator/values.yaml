# Images are REPOSITORY/NAME:TAG. hack/images builds them.
image:
  repository: evaloperator
  # Empty means the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  # For the operator and evaluators. Guarded pods pull the sidecar with their own.
  pullSecrets: []

# Each replica serves the webhook, and one runs the controllers.
replicas: 2
resources:
  requests: {cpu: 50m, memory: 128Mi}
  limits: {memory: 1Gi}
nodeSelector: {}
tolerations: []
priorityClassName: ""

webhook:
  # Fail refuses an opted-in pod that cannot be guarded. Ignore admits it, and status counts it as unguarded.
  failurePolicy: Fail
  timeoutSeconds: 10
  # Lets the operator get Secrets in every namespace, to see which keys one in a pod's envFrom has.
  # Without it, such a pod is given AZURE_OPENAI_ENDPOINT and the policy's variables whether or not it had them.
  readEnvFromSecrets: true

sidecar:
  cpuRequest: 25m
  # Set it if a ResourceQuota demands one.
  cpuLimit: ""
  memoryRequest: 48Mi
  memoryLimit: 512Mi

# These need the Prometheus Operator's CRDs. labels are those by which your Prometheus selects.
serviceMonitor:
  enabled: false
  labels: {}
prometheusRule:
  enabled: false
  labels: {}
# A ConfigMap for Grafana's dashboard sidecar.
grafanaDashboard:
  enabled: false
  labels: {grafana_dashboard: "1"}

# Lets only guarded pods, trainers, the operator and monitoringNamespace reach evaluators.
networkPolicy:
  enabled: false
  monitoringNamespace: monitoring
