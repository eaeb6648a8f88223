using EvalOperator.Detection.Models;

namespace EvalOperator.Trainer.Data;

/// <param name="Windows">More than one when the label holds for some window, but it is not known which.</param>
/// <param name="Labels">One probability a head; null where unknown.</param>
/// <param name="TokenLabels">For the first head, one a token of the only window; null where unknown.</param>
internal sealed record Example(IReadOnlyList<EncoderInput> Windows, float?[] Labels, bool?[]? TokenLabels = null)
{
    public int Length => Windows[0].Ids.Length;

    /// <param name="doubt">How far to move the label toward the other class, for a source whose labels are often arguable.</param>
    public static float? Label(bool? label, float doubt = 0) => label is { } known ? known ? 1 - doubt : doubt : null;
}
