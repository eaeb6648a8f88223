namespace EvalOperator.Operator.Runtime;

/// <summary>What a reconcile found for one condition.</summary>
/// <param name="Message">If it does not hold: what is wrong, and what to do.</param>
internal sealed record Check(string Type, bool Holds, string Reason, string Message)
{
    /// <summary>That it does not hold yet is the normal course of things, and its Event is no warning.</summary>
    public bool Routine { get; init; }

    /// <summary>Ready says what the first failing check says, or else the last one.</summary>
    public static Check Ready(params Check[] needed) => (needed.FirstOrDefault(check => !check.Holds) ?? needed[^1]) with { Type = "Ready" };
}
