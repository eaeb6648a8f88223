using System.ComponentModel;

namespace EvalOperator.Crds.Guard;

[CustomResource("guardpolicies", "gp")]
[Description("What the guard does with the LLM calls of a namespace's pods. Pods opt in with the label evaloperator.io/inject=enabled, on themselves or their namespace.")]
[Column("Mode", "string", ".spec.mode")]
[Column("Guarded", "integer", ".status.guardedPods")]
[Column("Unguarded", "integer", ".status.unguardedPods")]
[Column("Calls", "integer", ".status.calls")]
[Column("Blocked", "integer", ".status.blocked")]
public sealed record GuardPolicy : Resource, IHasStatus<GuardPolicyStatus>
{
    [Description("The policy. A change reaches running sidecars within seconds, except under evaluator and injection.")]
    public GuardPolicySpec Spec { get; set; } = new();

    [Description("The policy's pods and calls.")]
    public GuardPolicyStatus? Status { get; set; }
}

public sealed record GuardPolicyStatus : ResourceStatus
{
    [Description("The pods that it governs and that have a sidecar.")]
    public int GuardedPods { get; set; }

    [Description("The pods that it governs and that have none, mostly because they are older than the label.")]
    public int UnguardedPods { get; set; }

    [Description("The pods that it selects and that a higher-ranking policy governs.")]
    public int OutrankedPods { get; set; }

    [Description("The calls recorded under this policy's name. Absent until the evaluator has been reached.")]
    public long? Calls { get; set; }

    [Description("Those with the verdict blocked. In Passthrough mode, those that would have been.")]
    public long? Blocked { get; set; }

    [Description("The Evaluator that new pods get.")]
    public string? Evaluator { get; set; }
}
