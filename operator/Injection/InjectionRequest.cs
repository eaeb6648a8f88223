using System.Text.Json.Nodes;
using EvalOperator.Crds.Guard;

namespace EvalOperator.Operator.Injection;

/// <summary>All that the patch of a pod depends on.</summary>
/// <param name="Pod">As raw JSON, since it may have fields that no model knows.</param>
/// <param name="Trust">The CA bundle for the evaluator's certificate.</param>
/// <param name="Keys">The keys of the sources in <c>envFrom</c>. A source that is absent here may hold any key.</param>
public sealed record InjectionRequest(
    JsonNode Pod, NamedPolicy Policy, string Evaluator, string EvaluatorNamespace, string Trust, IReadOnlyDictionary<EnvSource, IReadOnlySet<string>> Keys)
{
    public Images Images { get; init; } = new();

    public SidecarResources Resources { get; init; } = new();
}

/// <summary>A Secret or ConfigMap in the pod's namespace.</summary>
public sealed record EnvSource(bool IsSecret, string Name)
{
    public static IReadOnlySet<string> KeysOf(JsonNode source) =>
        ((string[])["data", "stringData"]).SelectMany(field => source[field]?.AsObject() ?? []).Select(entry => entry.Key).ToHashSet();
}

public sealed record SidecarResources(string CpuRequest = "25m", string? CpuLimit = null, string MemoryRequest = "48Mi", string MemoryLimit = "512Mi");
