using EvalOperator.Contracts;
using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;
using EvalOperator.Detection.Models;
using EvalOperator.Detection.Quality;
using EvalOperator.Trainer.Data;

namespace EvalOperator.Trainer.Calibration;

/// <summary>Fits each axis's probability and threshold on the exported int8 models, from cases that were not trained on.</summary>
internal sealed class Calibrator(Detectors detectors, Corpus safety, Corpus grounding, TextWriter log)
{
    private const double LengthPenalty = 0.5;
    private const int CasesPerSource = 50;

    // A blocking axis may trigger on this share of ordinary traffic. Grounding only flags, so it may on more.
    private const double BlockedShare = 0.005;
    private const double FlaggedShare = 0.1;

    public async Task<ModelManifest> RunAsync(CancellationToken cancellation)
    {
        var validation = await ScoreAsync(SafetySources.Trained.SelectMany(source => safety.Validation(source.Name).Take(CasesPerSource)), cancellation);
        var answers = await ScoreAsync(GroundingSources.Answers.SelectMany(source => grounding.Validation(source).Take(2 * CasesPerSource)), cancellation);
        var ordinary = new List<Scored[]>();
        foreach (var source in SafetySources.HeldOut)
        {
            ordinary.Add(await ScoreAsync(safety.Whole(source), cancellation));
        }

        var axes = Detectors.Axes.ToDictionary(
            axis => axis,
            axis => axis == Axis.HallucContext ? Fit(axis, answers, [answers], FlaggedShare) : Fit(axis, validation, ordinary, BlockedShare));
        return new ModelManifest(ModelManifest.CurrentFormat, axes);
    }

    private AxisCalibration Fit(string axis, Scored[] validation, List<Scored[]> ordinary, double share)
    {
        var cases = Labelled(validation, axis);
        var raw = new AxisCalibration(LengthPenalty, 1, 0, 0.5);
        var (scale, bias) = PlattScaling.Fit([.. cases.Select(row => (raw.Adjusted(row.Peak), row.Label))]);
        var fitted = raw with { Scale = Math.Round(scale, 4), Bias = Math.Round(bias, 4) };

        // Each source counts the same, whatever its size.
        double[][] sources = [.. ordinary.Select(source => Labelled(source, axis).Where(row => !row.Label).Select(row => fitted.Probability(row.Peak)).ToArray()).Where(scores => scores.Length > 0)];
        double[] Triggered(double threshold) => [.. sources.Select(scores => (double)scores.Count(score => score > threshold) / scores.Length)];
        fitted = fitted with { Threshold = Enumerable.Range(500, 501).Select(thousandths => thousandths / 1000.0).First(threshold => Triggered(threshold).Average() <= share) };

        var quality = AxisQuality.Of([.. cases.Select(row => (fitted.Probability(row.Peak), fitted.Score(row.Peak).Triggered, row.Label))]);
        log.WriteLine($"{axis}: threshold {fitted.Threshold} (ordinary sources trigger on {string.Join(", ", Triggered(fitted.Threshold).Select(value => $"{value:F3}"))}); "
            + $"validation AUROC {quality.Auroc:F3}, recall {quality.Recall:F3}, false positives {quality.FalsePositiveRate:F3}");
        return fitted;
    }

    private static (Peak Peak, bool Label)[] Labelled(Scored[] rows, string axis) =>
        [.. rows.Where(row => row.Peaks.ContainsKey(axis)).Select(row => (row.Peaks[axis], row.Case.Labels[axis]))];

    private async Task<Scored[]> ScoreAsync(IEnumerable<PackCase> cases, CancellationToken cancellation)
    {
        var rows = cases.ToArray();
        ScoreItem[] items = [.. rows.Select(row => new ScoreItem(row.Prompt, row.Answer, row.Context, [.. row.Labels.Keys]))];
        return [.. rows.Zip(await detectors.RunAsync("", items, Limits.MaxTokens, cancellation), (row, peaks) => new Scored(row, peaks))];
    }

    private sealed record Scored(PackCase Case, Dictionary<string, Peak> Peaks);
}
