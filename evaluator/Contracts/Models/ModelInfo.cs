namespace EvalOperator.Contracts.Models;

/// <summary>A model in the database.</summary>
public sealed record ModelInfo(string Digest, string CreatedAt);

/// <param name="Serving">What the replica that answered scores with.</param>
/// <param name="Promoted">What evaluators of this database serve, unless they are pinned.</param>
public sealed record ModelList(string Serving, string Shipped, string? Promoted, string? Pinned, IReadOnlyList<ModelInfo> Models);

/// <param name="Model">A digest or <see cref="Shipped"/>. Null clears the choice.</param>
public sealed record ModelChoice(string? Model)
{
    public const string Shipped = "shipped";
    public const string Pattern = "^(shipped|sha256:[0-9a-f]{64})$";
}
