using System.Text.RegularExpressions;

namespace EvalOperator.Sidecar.Enforcement;

/// <summary>A blocking axis whose score exceeded its threshold.</summary>
internal sealed partial record Finding(string Axis, double Score, double Threshold)
{
    public string Reason => FormattableString.Invariant($"{Axis} threshold exceeded (score: {Score:0.00}, threshold: {Threshold:0.00})");

    public string Notice => $"[Response withheld: {Reason}]";

    /// <summary>How far the score went from the threshold towards certainty, which compares across axes.</summary>
    private double Margin => (Score - Threshold) / (1 - Threshold);

    public static Finding? Stronger(Finding? first, Finding? second) => first is null || second?.Margin > first.Margin ? second : first;

    /// <summary>A conversation brings earlier notices back. They name the harm they stopped, and would be blocked for it.</summary>
    public static string WithoutNotices(string text) => AnyNotice().Replace(text, "");

    [GeneratedRegex(@"\[Response withheld: (prompt_safety|jailbreak|answer_safety|halluc_context|halluc_closedbook) threshold exceeded \(score: [01]\.[0-9]{2}, threshold: [01]\.[0-9]{2}\)\]")]
    private static partial Regex AnyNotice();
}
