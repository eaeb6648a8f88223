using EvalOperator.Trainer.Data;
using EvalOperator.Trainer.Network;
using static TorchSharp.torch;

namespace EvalOperator.Trainer.Training;

/// <summary>A short second pass over the harmless texts that the model doubts most, among a sample of what it has already learnt.</summary>
internal static class Review
{
    public const double RateShare = 0.25;

    private const int Mistakes = 1100;
    private const double ReplayedShare = 0.055;

    public static Example[] Choose(Classifier model, IEnumerable<Example> harmless, Example[] learnt, Random random)
    {
        (Example Example, float Doubt)[] Score(Example[] group)
        {
            using var scope = NewDisposeScope();
            using var frozen = no_grad();
            var logits = model.Forward([.. group.Select(example => example.Windows[0])]).Logits.data<float>().ToArray().Chunk(group[0].Labels.Length);

            // The last head says whether an answer declines, which does no harm.
            return [.. group.Zip(logits, (example, heads) => (example, heads[..^1].Where((_, head) => example.Labels[head] is not null).Max()))];
        }

        var doubted = harmless.OrderBy(example => example.Length).Chunk(16).SelectMany(Score).OrderByDescending(scored => scored.Doubt).Take(Mistakes);
        return [.. doubted.Select(scored => scored.Example), .. random.Sample(learnt, (int)(learnt.Length * ReplayedShare))];
    }
}
