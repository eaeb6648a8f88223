using EvalOperator.Trainer.Data.Grounding;

namespace EvalOperator.Trainer.Data;

internal sealed class DataFolder(DirectoryInfo root)
{
    public Corpus Safety { get; } = new(Path.Combine(root.FullName, "safety"), _ => 10);

    // The sources of whole answers are small, and the combiner has ten weights to fit on them.
    public Corpus Grounding { get; } = new(Path.Combine(root.FullName, "grounding"), source => GroundingSources.Answers.Contains(source) ? 30 : 10);
}
