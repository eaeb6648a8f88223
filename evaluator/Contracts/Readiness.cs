namespace EvalOperator.Contracts;

/// <summary>The body of <c>/ready</c>.</summary>
/// <param name="Device"><c>cpu</c> or <c>cuda</c>: where the models were loaded.</param>
public sealed record Readiness(bool Ok, string Status, DatabaseState Database, string Model, string Device);

public sealed record DatabaseState(string Kind, bool Ok);
