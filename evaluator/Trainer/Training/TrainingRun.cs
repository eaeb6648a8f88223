using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using EvalOperator.Trainer.Data;
using EvalOperator.Trainer.Network;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace EvalOperator.Trainer.Training;

/// <param name="Pace">The mean time of a step so far.</param>
/// <param name="Saved">Whether the checkpoint was written after this step.</param>
internal sealed record TrainingProgress(int Step, int Steps, double Loss, TimeSpan Pace, bool Saved);

/// <summary>One pass over the planned steps: AdamW, a short warm-up, then linear decay.</summary>
/// <param name="rate">The learning rate of the top layer.</param>
internal sealed class TrainingRun(Classifier model, double rate, Checkpoint checkpoint, Action<TrainingProgress> report)
{
    // Lower layers keep more of what they knew, which is what carries over to unseen sources.
    private const double RateByLayer = 0.88;

    // The heads and the type embeddings start untrained, so they move faster than the rest.
    private const double FreshRate = 8;
    private const double WarmUpShare = 0.04;

    // Gradients are clipped, so a run that has gone wrong gives a huge loss more often than an infinite one.
    private const double MaxLoss = 40;

    public TimeSpan CheckpointEvery { get; init; } = TimeSpan.FromMinutes(2);

    public void Run(Example[][][] steps, CancellationToken cancellation)
    {
        var groups = model.Trainable.GroupBy(weight => RateOf(weight.Key), weight => weight.Value).ToArray();
        using var optimizer = optim.AdamW([.. groups.Select(group => new AdamW.ParamGroup(group, group.Key))]);
        var plan = Fingerprint(steps);
        var first = checkpoint.Resume(plan, model, optimizer);
        var (clock, sinceSave) = (Stopwatch.StartNew(), Stopwatch.StartNew());
        for (var step = first; step < steps.Length; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            var schedule = Math.Min((step + 1) / Math.Max(1, WarmUpShare * steps.Length), 1 - ((double)step / steps.Length));
            foreach (var (options, group) in optimizer.ParamGroups.Zip(groups))
            {
                options.LearningRate = group.Key * schedule;
            }

            var loss = Step(steps[step], optimizer);
            if (!(loss < MaxLoss))
            {
                throw new InvalidDataException($"The loss diverged at step {step + 1}. Lower the learning rate.");
            }

            var save = sinceSave.Elapsed >= CheckpointEvery || step + 1 == steps.Length || cancellation.IsCancellationRequested;
            if (save)
            {
                checkpoint.Save(plan, step + 1, model, optimizer);
                sinceSave.Restart();
            }

            report(new TrainingProgress(step + 1, steps.Length, loss, clock.Elapsed / (step + 1 - first), save));
        }
    }

    private double RateOf(string weight) => rate * weight switch
    {
        [>= '0' and <= '9', ..] => Math.Pow(RateByLayer, Classifier.Layers - 1 - Classifier.LayerOf(weight)),
        _ => weight.StartsWith("norm.", StringComparison.Ordinal) ? 1 : FreshRate,
    };

    private double Step(Example[][] groups, OptimizerHelper optimizer)
    {
        using var stepScope = NewDisposeScope();
        optimizer.zero_grad();
        var count = groups.Sum(group => group.Length);
        var total = 0.0;
        foreach (var group in groups)
        {
            using var scope = NewDisposeScope();
            var loss = Loss.Sum(model, group) / count;
            loss.backward();
            total += loss.item<float>();
        }

        nn.utils.clip_grad_norm_(model.Trainable.Select(weight => weight.Value), 1.0);
        optimizer.step();
        return total;
    }

    private static string Fingerprint(Example[][][] steps)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var example in steps.SelectMany(step => step).SelectMany(group => group))
        {
            hash.AppendData(MemoryMarshal.AsBytes(example.Windows[0].Ids.AsSpan()));
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }
}
