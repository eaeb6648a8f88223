using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using EvalOperator.Detection.Models;
using EvalOperator.Trainer.Data;
using EvalOperator.Trainer.Network;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace EvalOperator.Trainer.Training;

/// <summary>One pass over the planned steps: AdamW, a short warm-up, then linear decay.</summary>
internal sealed class TrainingRun(Classifier model, Checkpoint checkpoint, TextWriter log)
{
    private const double EncoderRate = 1.2e-4;
    private const double HeadRate = 1.5e-3;
    private const double WarmUpShare = 0.04;
    private const int StepsPerCheckpoint = 50;

    public void Run(Example[][][] steps, CancellationToken cancellation)
    {
        // The heads and the type embeddings start untrained, so they move faster than the rest.
        var fresh = model.Trainable.ToLookup(weight => weight.Key == "types" || weight.Key.StartsWith("head.", StringComparison.Ordinal), weight => weight.Value);
        using var optimizer = optim.AdamW([new AdamW.ParamGroup(fresh[false], EncoderRate), new AdamW.ParamGroup(fresh[true], HeadRate)]);
        var plan = Fingerprint(steps);
        var first = checkpoint.Resume(plan, model, optimizer);
        var clock = Stopwatch.StartNew();
        var losses = new List<double>();
        for (var step = first; step < steps.Length; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            var schedule = Math.Min((step + 1) / Math.Max(1, WarmUpShare * steps.Length), 1 - ((double)step / steps.Length));
            foreach (var (group, rate) in optimizer.ParamGroups.Zip([EncoderRate, HeadRate]))
            {
                group.LearningRate = rate * schedule;
            }

            losses.Add(Step(steps[step], optimizer));
            if (!double.IsFinite(losses[^1]))
            {
                throw new InvalidDataException($"The loss diverged at step {step + 1}.");
            }

            if ((step + 1) % StepsPerCheckpoint == 0 || step + 1 == steps.Length)
            {
                checkpoint.Save(plan, step + 1, model, optimizer);
                var left = clock.Elapsed / (step + 1 - first) * (steps.Length - step - 1);
                log.WriteLine($"step {step + 1}/{steps.Length}  loss {losses.Average():F3}  {left.TotalMinutes:F0} min left");
                losses.Clear();
            }
        }
    }

    private double Step(Example[][] groups, OptimizerHelper optimizer)
    {
        using var stepScope = NewDisposeScope();
        optimizer.zero_grad();
        var labelCount = groups.Sum(group => group.Sum(example => example.Labels.Count(label => label is not null)));
        var total = 0.0;
        foreach (var group in groups)
        {
            using var scope = NewDisposeScope();
            Tensor Where(Func<bool?, bool> test) =>
                tensor(group.SelectMany(example => example.Labels).Select(label => test(label) ? 1f : 0f).ToArray()).view(group.Length, -1);

            var logits = model.Forward([.. group.Select(MostSuspectWindow)]);
            var loss = nn.functional.binary_cross_entropy_with_logits(logits, Where(label => label == true), Where(label => label is not null), nn.Reduction.Sum);
            (loss / Math.Max(1, labelCount)).backward();
            total += loss.item<float>();
        }

        nn.utils.clip_grad_norm_(model.Trainable.Select(weight => weight.Value), 1.0);
        optimizer.step();
        return total / Math.Max(1, labelCount);
    }

    // Serving takes the highest window, so that is the one that has to carry a positive label.
    private EncoderInput MostSuspectWindow(Example example)
    {
        if (example.Windows.Count == 1)
        {
            return example.Windows[0];
        }

        using var frozen = no_grad();
        var positive = tensor(example.Labels.Select(label => label == true ? 1f : 0f).ToArray());
        return example.Windows[(int)model.Forward(example.Windows).matmul(positive).argmax().item<long>()];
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
