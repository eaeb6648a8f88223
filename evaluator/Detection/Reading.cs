using EvalOperator.Contracts.Scoring;

namespace EvalOperator.Detection;

/// <summary>What the models saw on one axis, before calibration.</summary>
/// <param name="Logit">The highest output over the windows or claims.</param>
public sealed record Reading(double Logit, IReadOnlyDictionary<string, double> Signals)
{
    /// <summary>Which of an axis's several methods gave the reading.</summary>
    public string? Source { get; init; }

    public int? Claims { get; init; }

    /// <summary>The weakest claims, weakest first.</summary>
    public IReadOnlyList<UnsupportedSpan>? Spans { get; init; }
}
