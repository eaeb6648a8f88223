using System.ComponentModel;

namespace EvalOperator.Crds.Evaluators;

/// <summary>Where a workload's pods run, and with what.</summary>
public abstract record Placement
{
    [Description("Run on an NVIDIA GPU. A pod that finds none exits, and never falls back to the CPU.")]
    public Gpu? Gpu { get; set; }

    [Description("The container's resources. The default request is 500m of CPU and 512Mi of memory, or 2 and 2Gi for a trainer.")]
    public Resources? Resources { get; set; }

    [Description("Labels that a node must have."), AtMost(64)]
    public Dictionary<string, string>? NodeSelector { get; set; }

    [Description("Taints that the pods tolerate."), AtMost(64)]
    public List<Toleration>? Tolerations { get; set; }

    [Description("An image in place of the operator's default."), AtMost(512)]
    public string? Image { get; set; }
}
