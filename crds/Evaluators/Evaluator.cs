using System.ComponentModel;

namespace EvalOperator.Crds.Evaluators;

[CustomResource("evaluators", "evl")]
[Description("The service that scores LLM calls and keeps their audit. Create it in the operator's namespace.")]
[Column("Replicas", "integer", ".status.readyReplicas")]
[Column("Device", "string", ".status.device")]
[Column("Model", "string", ".status.model")]
[Rule("self.metadata.name.size() <= 48 && !self.metadata.name.contains('.')", "metadata.name must have at most 48 characters and no dot, since a Service is named after it")]
public sealed record Evaluator : Resource, IHasStatus<EvaluatorStatus>
{
    [Description("How the evaluator runs. With nothing set: one replica on CPU, with SQLite on a volume.")]
    public EvaluatorSpec Spec { get; set; } = new();

    [Description("What is running.")]
    public EvaluatorStatus? Status { get; set; }
}

public sealed record EvaluatorStatus : ResourceStatus
{
    [Description("The pods that serve.")]
    public int ReadyReplicas { get; set; }

    [Description("cpu or cuda, as a running pod reports it.")]
    public string? Device { get; set; }

    [Description("The start of the model's digest.")]
    public string? Model { get; set; }

    [Description("The digest of the model in service, which every record names.")]
    public string? ModelDigest { get; set; }

    [Description("The evaluator's address in the cluster.")]
    public string? Url { get; set; }
}
