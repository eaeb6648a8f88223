using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;
using EvalOperator.Detection.Grounding;
using EvalOperator.Detection.Models;
using EvalOperator.Detection.Quality;
using EvalOperator.Trainer.Data;

namespace EvalOperator.Trainer.Calibration;

/// <summary>Fits each axis's probability and threshold on the exported int8 models, from cases that were not trained on.</summary>
internal sealed class Calibrator(Detectors detectors, DataFolder data, TextWriter log)
{
    // A blocking axis may trigger on this share of ordinary traffic. Grounding only flags, so it may on more.
    private const double BlockedShare = 0.006;
    private const double FlaggedShare = 0.2;
    private const double FitWeight = 1000;
    private const double Ridge = 40;

    public async Task<ModelManifest> RunAsync(CancellationToken cancellation)
    {
        var sources = new CalibrationSources(data, detectors.Tokenizer);
        var (safety, ordinary, answers) = (await ReadAsync(sources.Safety(), cancellation), await ReadAsync(sources.Ordinary(), cancellation), await ReadAsync(sources.Answers(), cancellation));
        var axes = Axis.All.ToDictionary(axis => axis, axis => axis switch
        {
            Axis.HallucClosedBook => ClosedBookDetector.Calibration,
            Axis.HallucContext => Fit(axis, answers, answers, FlaggedShare),
            _ => Fit(axis, [.. safety, .. ordinary], ordinary, BlockedShare),
        });
        return new ModelManifest(ModelManifest.CurrentFormat, axes);
    }

    private AxisCalibration Fit(string axis, ReadSource[] validation, ReadSource[] ordinary, double share)
    {
        // Within a class a source counts by its weight, whatever its size, and the two classes count the same.
        // Only the grounding sources each have both classes, and so can have a bias of their own.
        var cells = validation.SelectMany(read => read.Cases.Labelled(axis).GroupBy(row => row.Label), (read, cell) => (read.Source.Name, read.Source.Weight, Label: cell.Key, Rows: cell.ToArray())).ToArray();
        var classWeights = cells.AggregateBy(cell => cell.Label, 0.0, (sum, cell) => sum + cell.Weight).ToDictionary();
        var fitted = LogisticFit.Fit(
            [.. cells.SelectMany(cell => cell.Rows, (cell, row) => new FitCase(
                row.Reading.Signals, row.Label, FitWeight / 2 * cell.Weight / classWeights[cell.Label] / cell.Rows.Length, axis == Axis.HallucContext ? cell.Name : ""))],
            Ridge);

        double[][] harmless = [.. ordinary.Select(read => read.Cases.Labelled(axis).Where(row => !row.Label).Select(row => fitted.Score(row.Reading).Score).ToArray()).Where(scores => scores.Length > 0)];
        double Triggered(double threshold) => harmless.Average(scores => (double)scores.Count(score => score > threshold) / scores.Length);
        var calibration = fitted with { Threshold = Enumerable.Range(500, 501).Select(thousandths => thousandths / 1000.0).First(threshold => Triggered(threshold) <= share) };

        log.WriteLine($"{axis}: threshold {calibration.Threshold}");
        foreach (var read in validation.Where(read => read.Cases.Labelled(axis).Any() && (read.Source.Weight > 1 || ordinary.Contains(read))))
        {
            var quality = AxisQuality.Of([.. read.Cases.Labelled(axis).Select(row => Outcome.Of(calibration.Score(row.Reading), row.Label))]);
            log.WriteLine($"  {read.Source.Name,-24} AUROC {quality.Auroc,5:F3}  recall {quality.Recall,5:F3}  false positives {quality.FalsePositiveRate,5:F3}");
        }

        return calibration;
    }

    private async Task<ReadSource[]> ReadAsync(IEnumerable<CalibrationSource> sources, CancellationToken cancellation)
    {
        List<ReadSource> read = [];
        foreach (var source in sources)
        {
            read.Add(new ReadSource(source, await detectors.ReadAsync(source.Cases, cancellation)));
        }

        return [.. read];
    }

    private sealed record ReadSource(CalibrationSource Source, ReadCase[] Cases);
}
