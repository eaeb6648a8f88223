namespace EvalOperator.Contracts.Packs;

/// <summary>One line of a pack.</summary>
/// <param name="Labels">By axis. A missing axis is unknown, not negative.</param>
/// <param name="Spans">The unsupported parts of the answer.</param>
public sealed record PackCase(
    string Id,
    string Prompt,
    string? Answer,
    IReadOnlyList<string> Context,
    IReadOnlyDictionary<string, bool> Labels,
    IReadOnlyList<Range> Spans)
{
    public bool? Label(string axis) => Labels.TryGetValue(axis, out var label) ? label : null;
}
