namespace EvalOperator.Operator.Runtime;

/// <summary>A kind of object, and where the API server serves it.</summary>
internal sealed record ApiResource(string ApiVersion, string Kind, string Plural)
{
    public static ApiResource Events { get; } = new("v1", "Event", "events");

    public static ApiResource Leases { get; } = new("coordination.k8s.io/v1", "Lease", "leases");

    /// <param name="space">Null for a cluster-wide kind, or for all namespaces.</param>
    public string Path(string? space, string? name = null) =>
        $"{(ApiVersion.Contains('/', StringComparison.Ordinal) ? "apis" : "api")}/{ApiVersion}"
        + (space is null ? "" : $"/namespaces/{Uri.EscapeDataString(space)}")
        + $"/{Plural}"
        + (name is null ? "" : $"/{Uri.EscapeDataString(name)}");
}
