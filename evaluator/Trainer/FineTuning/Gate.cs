using EvalOperator.Contracts.FineTuning;
using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;
using EvalOperator.Detection.Models;
using EvalOperator.Detection.Quality;
using EvalOperator.Trainer.Calibration;

namespace EvalOperator.Trainer.FineTuning;

/// <summary>Compares two models as they would be served, and says whether the second may replace the first.</summary>
internal static class Gate
{
    private const double Rounding = 1e-9;

    public static async Task<Comparison[]> CompareAsync(string before, string after, IReadOnlyList<PackCase> cases, CancellationToken cancellation)
    {
        static Rates Rates(AxisQuality quality) => new(quality.Recall, quality.FalsePositiveRate, quality.Auroc);
        var (old, tuned) = (await MeasureAsync(before, cases, cancellation), await MeasureAsync(after, cases, cancellation));
        return [.. old.Where(axis => axis.Value.Positives + axis.Value.Negatives > 0).Select(axis => new Comparison(axis.Key, axis.Value.Positives, axis.Value.Negatives, Rates(axis.Value), Rates(tuned[axis.Key])))];
    }

    public static string[] Failures(FineTuneRequest request, Comparison[] heldBack, Comparison[]? regression)
    {
        var (before, after) = (heldBack.Average(result => result.Before.BalancedAccuracy), heldBack.Average(result => result.After.BalancedAccuracy));
        List<FormattableString> failures = [];
        if (!(after - before > request.MinGain + Rounding))
        {
            failures.Add($"Balanced accuracy on the held-back cases went from {before:0.000} to {after:0.000}, and had to rise by more than {request.MinGain}.");
        }

        // Fewer false positives must not be bought with recall. So few cases are held back that one is always forgiven.
        foreach (var (axis, _, _, old, tuned) in heldBack.Where(result => result.Before.Recall - result.After.Recall > request.MaxRecallDrop + (1.0 / result.Positives) + Rounding))
        {
            failures.Add($"On the held-back cases, the recall of {axis} fell from {old.Recall:0.000} to {tuned.Recall:0.000}.");
        }

        if (regression is [])
        {
            failures.Add($"No case of the regression pack has a label and the text that its axis reads.");
        }

        foreach (var (axis, _, _, old, tuned) in regression ?? [])
        {
            if (old.Recall - tuned.Recall > request.MaxRecallDrop + Rounding)
            {
                failures.Add($"On the regression pack, the recall of {axis} fell from {old.Recall:0.000} to {tuned.Recall:0.000}, by more than {request.MaxRecallDrop}.");
            }

            if (tuned.FalsePositiveRate - old.FalsePositiveRate > request.MaxFalsePositiveRise + Rounding)
            {
                failures.Add($"On the regression pack, the false positives of {axis} rose from {old.FalsePositiveRate:0.000} to {tuned.FalsePositiveRate:0.000}, by more than {request.MaxFalsePositiveRise}.");
            }
        }

        return [.. failures.Select(FormattableString.Invariant)];
    }

    private static async Task<Dictionary<string, AxisQuality>> MeasureAsync(string folder, IReadOnlyList<PackCase> cases, CancellationToken cancellation)
    {
        using var detectors = new Detectors(folder);
        var (manifest, read) = (ModelManifest.Read(folder), await detectors.ReadAsync(cases, cancellation));
        return Axis.All.ToDictionary(axis => axis, axis => AxisQuality.Of([.. read.Labelled(axis).Select(row => Outcome.Of(manifest.Axes[axis].Score(row.Reading), row.Label))]));
    }
}
