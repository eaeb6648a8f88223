groups:
  - name: evaloperator
    rules:
      - alert: EvalOperatorCallsRefused
        expr: sum by (namespace) (rate(evaloperator_sidecar_refusals_total{code="evaluator_unavailable"}[5m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: LLM calls in {{ $labels.namespace }} get 503, because their evaluator is unavailable.
          description: Run kubectl get evaluator -A. Setting the policy's failurePolicy to Open reaches sidecars only through a working evaluator.
      - alert: EvalOperatorCallsUnscored
        expr: sum by (namespace) (rate(evaloperator_sidecar_calls_total{verdict="unscored", ending="completed"}[5m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: LLM calls in {{ $labels.namespace }} go through unscored.
          description: The failure policy is Open, and the evaluator is unavailable. Run kubectl get evaluator -A.
      - alert: EvalOperatorRecordsLost
        expr: sum by (namespace, pod) (increase(evaloperator_sidecar_lost_records_total[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: The sidecar of {{ $labels.namespace }}/{{ $labels.pod }} has lost audit records.
          description: Neither the evaluator nor the spool took them. The sidecar's log names each call.
      - alert: EvalOperatorRecordsWaiting
        expr: sum by (namespace) (evaloperator_sidecar_spooled_records) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Audit records wait in the sidecars of {{ $labels.namespace }}.
          description: Bring the evaluator and its database back before these pods are deleted, since a spool goes with its pod.
      - alert: EvalOperatorChainBroken
        expr: max by (tenant) (evaloperator_evaluator_chain_broken) > 0
        labels: {severity: critical}
        annotations:
          summary: The audit chain of {{ $labels.tenant }} no longer matches its checkpoint.
          description: Rows were removed, or a backup was restored. Run evalctl audit verify.
      - alert: EvalOperatorPolicyStale
        expr: sum by (namespace) (evaloperator_sidecar_policy_stale) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Sidecars in {{ $labels.namespace }} cannot fetch their policy.
          description: They keep the last one that they had. Their log has the cause.
      - alert: EvalOperatorUnguardedPods
        expr: max by (target_namespace) (evaloperator_operator_unguarded_pods and on (instance) evaloperator_operator_leader == 1) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Pods in {{ $labels.target_namespace }} have opted in and have no sidecar.
          description: Recreate them. kubectl describe guardpolicy names them.
      - alert: EvalOperatorNoLeader
        expr: absent(evaloperator_operator_leader == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No operator replica leads.
          description: Policy changes do not reach sidecars, and if no replica runs, opted-in pods cannot be created.
