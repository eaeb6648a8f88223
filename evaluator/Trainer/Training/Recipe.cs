using EvalOperator.Detection.Models;
using EvalOperator.Detection.Safety;
using EvalOperator.Detection.Text;
using EvalOperator.Trainer.Data;

namespace EvalOperator.Trainer.Training;

/// <summary>One of the shipped models: what it is trained on, and the file it becomes.</summary>
internal sealed record Recipe(string Name, string File, int Heads, Func<DataFolder, Tokenizer, Random, IEnumerable<Example>> Examples)
{
    public static IReadOnlyList<Recipe> All { get; } =
    [
        new("safety", ModelManifest.SafetyFile, SafetyWindows.Heads.Count, (data, tokenizer, random) =>
            new PromptExamples(data.Safety, data.Grounding, tokenizer, random).Build().Concat(new AnswerExamples(data.Safety, data.Grounding, tokenizer, random).Build())),
        new("grounding", ModelManifest.GroundingFile, 1, (data, tokenizer, random) => new GroundingExamples(data.Grounding, tokenizer, random).Build()),
    ];

    public Checkpoint CheckpointIn(DirectoryInfo work) => new(Path.Combine(work.FullName, $"{Name}.checkpoint"));
}
