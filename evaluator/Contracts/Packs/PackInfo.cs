namespace EvalOperator.Contracts.Packs;

/// <summary>A published pack. It never changes: publishing other cases under its name makes a new one.</summary>
/// <param name="Labelled">The cases that have at least one label.</param>
public sealed record PackInfo(long Id, string Tenant, string Name, string Digest, long Cases, long Labelled, string CreatedAt);

public sealed record PackList(IReadOnlyList<PackInfo> Packs);
