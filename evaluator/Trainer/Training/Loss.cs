using EvalOperator.Detection.Models;
using EvalOperator.Trainer.Data;
using EvalOperator.Trainer.Network;
using static TorchSharp.torch;

namespace EvalOperator.Trainer.Training;

/// <summary>Cross-entropy over the labels that are known.</summary>
internal static class Loss
{
    public static Tensor Sum(Classifier model, Example[] group)
    {
        var (logits, tokenLogits) = model.Forward([.. group.Select(example => MostSuspectWindow(model, example))]);
        var loss = CrossEntropy(logits, [.. group.SelectMany(example => example.Labels).Select(label => (label ?? 0, label is null ? 0 : 1f))]);
        if (group.All(example => example.TokenLabels is null))
        {
            return loss;
        }

        // An example's tokens together count as much as one label.
        IEnumerable<(float, float)> OfTokens(bool?[] labels)
        {
            var weight = 1f / Math.Max(1, labels.Count(label => label is not null));
            return labels.Concat(new bool?[tokenLogits.shape[2] - labels.Length]).Select(label => (label == true ? 1f : 0, label is null ? 0 : weight));
        }

        return loss + CrossEntropy(tokenLogits.select(1, 0), [.. group.SelectMany(example => OfTokens(example.TokenLabels ?? []))]);
    }

    private static Tensor CrossEntropy(Tensor logits, (float Label, float Weight)[] cells)
    {
        Tensor Shaped(IEnumerable<float> values) => tensor(values.ToArray(), device: logits.device).view(logits.shape);
        return nn.functional.binary_cross_entropy_with_logits(logits, Shaped(cells.Select(cell => cell.Label)), Shaped(cells.Select(cell => cell.Weight)), nn.Reduction.Sum);
    }

    // Serving takes the highest window, so that is the one that has to carry a positive label.
    private static EncoderInput MostSuspectWindow(Classifier model, Example example)
    {
        if (example.Windows.Count == 1)
        {
            return example.Windows[0];
        }

        using var frozen = no_grad();
        var head = Math.Max(0, Array.FindIndex(example.Labels, label => label > 0.5));
        return example.Windows[(int)model.Forward(example.Windows).Logits.select(1, head).argmax().item<long>()];
    }
}
