using EvalOperator.Crds;

namespace EvalOperator.Operator;

/// <summary>Names that the operator, the chart and users agree on.</summary>
internal static class Names
{
    /// <summary>Of the webhook configuration, its Service and the Lease.</summary>
    public const string Operator = "evaloperator";

    public const string CaSecret = "evaloperator-ca";
    public const string EvaluatorAccount = "evaloperator-evaluator";
    public const string Sidecar = "evaloperator-sidecar";
    public const string TokenAudience = $"{Api.Group}/evaluator";
    public const int EvaluatorPort = 8443;

    public const string InjectLabel = $"{Api.Group}/inject";

    /// <summary>On an injected pod: the Evaluator that its sidecar calls.</summary>
    public const string GuardedByLabel = $"{Api.Group}/guarded-by";

    /// <summary>On all that belongs to an Evaluator: its name.</summary>
    public const string EvaluatorLabel = $"{Api.Group}/evaluator";

    /// <summary>On a FineTuneJob's Job and pods: its name.</summary>
    public const string FineTuneLabel = $"{Api.Group}/fine-tune";

    /// <summary>Without it, the cluster autoscaler never removes a node whose pods have an emptyDir.</summary>
    public const string EvictableVolumes = "cluster-autoscaler.kubernetes.io/safe-to-evict-local-volumes";

    public const string ManagedByLabel = "app.kubernetes.io/managed-by";

    public static string Workload(string evaluator) => $"evaluator-{evaluator}";

    public static string KeysSecret(string evaluator) => $"{Workload(evaluator)}-keys";

    public static string TlsSecret(string evaluator) => $"{Workload(evaluator)}-tls";

    public static string ServiceHost(string service, string space) => $"{service}.{space}.svc";

    public static Uri EvaluatorUrl(string evaluator, string space) => new($"https://{ServiceHost(Workload(evaluator), space)}:{EvaluatorPort}");
}
