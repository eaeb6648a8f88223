using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace EvalOperator.Crds;

/// <summary>Any Kubernetes object.</summary>
public record Resource
{
    public ObjectMeta Metadata { get; set; } = new();
}

public interface IHasStatus<out TStatus>
    where TStatus : ResourceStatus
{
    TStatus? Status { get; }
}

/// <summary>The metadata that this product reads.</summary>
public sealed record ObjectMeta
{
    public string Name { get; set; } = "";

    public string? Namespace { get; set; }

    public string? Uid { get; set; }

    public string? ResourceVersion { get; set; }

    public long? Generation { get; set; }

    public DateTimeOffset? CreationTimestamp { get; set; }

    public DateTimeOffset? DeletionTimestamp { get; set; }

    public Dictionary<string, string>? Labels { get; set; }

    public Dictionary<string, string>? Annotations { get; set; }

    public List<string>? Finalizers { get; set; }

    public List<OwnerReference>? OwnerReferences { get; set; }

    public string? Label(string key) => Labels?.GetValueOrDefault(key);
}

public sealed record OwnerReference(string Uid);

public abstract record ResourceStatus
{
    [Description("The generation of the spec that this status is about.")]
    public long? ObservedGeneration { get; set; }

    [Description("Ready, and the conditions that explain it.")]
    public List<Condition>? Conditions { get; set; }
}

public sealed record Condition
{
    [Description("What the condition is about."), Required]
    public string Type { get; set; } = "";

    [Description("True or False."), Required]
    public string Status { get; set; } = "";

    [Description("The cause, in one word.")]
    public string Reason { get; set; } = "";

    [Description("The cause in full, and what to do about it.")]
    public string Message { get; set; } = "";

    [Description("When the status last changed.")]
    public string? LastTransitionTime { get; set; }

    [Description("The generation of the spec that this condition is about.")]
    public long? ObservedGeneration { get; set; }
}
