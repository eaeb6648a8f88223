namespace EvalOperator.Contracts.Scoring;

/// <param name="MaxTokens">Refuse the request if its texts, each counted once, hold more tokens than this.</param>
public sealed record ScoreRequest(IReadOnlyList<ScoreItem> Items, int? MaxTokens = null);

/// <param name="Axes">The axes to score. Without it, every axis that the item has the text for.</param>
/// <param name="Logprobs">Of the answer's tokens, as its generator gave them.</param>
/// <param name="Samples">Other answers of the same generator to the same prompt.</param>
public sealed record ScoreItem(
    string Prompt, string? Answer = null, IReadOnlyList<string>? Context = null, IReadOnlyList<string>? Axes = null, IReadOnlyList<double>? Logprobs = null, IReadOnlyList<string>? Samples = null)
{
    public bool Wants(string axis) => Axes?.Contains(axis) != false;
}
