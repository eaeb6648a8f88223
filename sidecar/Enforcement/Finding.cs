namespace EvalOperator.Sidecar.Enforcement;

/// <summary>A blocking axis whose score exceeded its threshold.</summary>
internal sealed record Finding(string Axis, double Score, double Threshold)
{
    public string Reason => FormattableString.Invariant($"{Axis} threshold exceeded (score: {Score:0.00}, threshold: {Threshold:0.00})");

    public string Notice => $"[Response withheld: {Reason}]";

    /// <summary>How far the score went from the threshold towards certainty, which compares across axes.</summary>
    private double Margin => (Score - Threshold) / (1 - Threshold);

    public static Finding? Stronger(Finding? first, Finding? second) => first is null || second?.Margin > first.Margin ? second : first;
}
