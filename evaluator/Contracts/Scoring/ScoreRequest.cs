namespace EvalOperator.Contracts.Scoring;

/// <param name="MaxTokens">Refuse the request if its texts, each counted once, hold more tokens than this.</param>
public sealed record ScoreRequest(IReadOnlyList<ScoreItem> Items, int? MaxTokens = null);

/// <param name="Axes">The axes to score. Without it, every axis that the item has the text for.</param>
public sealed record ScoreItem(string Prompt, string? Answer = null, IReadOnlyList<string>? Context = null, IReadOnlyList<string>? Axes = null);
