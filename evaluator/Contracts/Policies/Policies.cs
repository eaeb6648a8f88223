using System.Text.Json;

namespace EvalOperator.Contracts.Policies;

/// <summary>All of a tenant's policies, each as <c>{name, spec}</c>. A pod gets the first that selects it.</summary>
/// <param name="Digest">The sender's name for this version of the set.</param>
public sealed record PolicySet(string Digest, IReadOnlyList<JsonElement> Policies);

public sealed record PolicyOverview(IReadOnlyList<TenantPolicies> Tenants);

/// <param name="Digest">Null if the tenant has calls and has never been sent policies.</param>
public sealed record TenantPolicies(string Tenant, string? Digest, IReadOnlyList<PolicyCount> Counts);

public sealed record PolicyCount(string Policy, long Calls, long Blocked);

/// <param name="Labels">Those of the sidecar's pod.</param>
public sealed record PolicyQuery(IReadOnlyDictionary<string, string> Labels);

/// <param name="Policy">Null if the evaluator knows no policies of the tenant, in which case the sidecar keeps its own.</param>
/// <param name="Trust">The certificate authorities that the evaluator's present and next certificates come from.</param>
public sealed record PolicyAssignment(JsonElement? Policy, string? Trust);
