# For an application that calls a server on port 8000 by a URL which no variable sets.
apiVersion: evaloperator.io/v1alpha1
kind: GuardPolicy
metadata:
  name: legacy
spec:
  podSelector:
    matchLabels: {app: legacy}
  axes:
    halluc_context: {action: Off}
  injection:
    mode: Redirect
    redirectPorts: [8000]
