using EvalOperator.Detection.Models;

namespace EvalOperator.Trainer.Data;

/// <param name="Windows">More than one when the label holds for some window, but it is not known which.</param>
/// <param name="Labels">One a head; null where unknown.</param>
internal sealed record Example(IReadOnlyList<EncoderInput> Windows, bool?[] Labels)
{
    public int Length => Windows[0].Ids.Length;
}
