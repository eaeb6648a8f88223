namespace EvalOperator.Trainer.Data;

internal sealed class DataFolder(DirectoryInfo root)
{
    public Corpus Safety { get; } = new(Path.Combine(root.FullName, "safety"));

    public Corpus Grounding { get; } = new(Path.Combine(root.FullName, "grounding"));
}
