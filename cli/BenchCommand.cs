using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;
using EvalOperator.Detection.Quality;

namespace EvalOperator.Cli;

internal static class BenchCommand
{
    private static readonly Argument<string[]> Packs = new("files") { Description = "Labelled packs.", Arity = ArgumentArity.OneOrMore };
    private static readonly JsonSerializerOptions Json = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    public static Command Create()
    {
        var quality = new Command("quality", "Report how the models do on labelled packs, at their own thresholds.\nExample: evalctl bench quality data/safety/*.test.jsonl.gz")
        {
            Packs, SharedOptions.Models, SharedOptions.Output,
        };
        quality.SetAction(RunAsync);
        return new Command("bench", "Measure the detectors.") { quality };
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        using var scorer = new Scorer(parsed.GetValue(SharedOptions.Models) ?? Scorer.ShippedFolder);
        var table = Terminal.Table("File", "Axis", "Positive", "Negative", "AUROC", "F1", "Recall", "False positives");
        foreach (var path in parsed.GetRequiredValue(Packs))
        {
            await Console.Error.WriteLineAsync($"scoring {path}");
            var file = Path.GetFileName(path);
            foreach (var (axis, quality) in await MeasureAsync(scorer, path, cancellation))
            {
                double?[] figures = [quality.Positives, quality.Negatives, quality.Auroc, quality.F1, quality.Recall, quality.FalsePositiveRate];
                table.AddPlainRow([file, axis, .. figures.Select((figure, i) => figure?.ToString(i < 2 ? "0" : "0.000", CultureInfo.InvariantCulture) ?? "-")]);
                if (parsed.WantsJson())
                {
                    Console.WriteLine(JsonSerializer.Serialize(new { file, axis, quality }, Json));
                }
            }
        }

        if (!parsed.WantsJson())
        {
            Terminal.Write(table);
        }
    }

    private static async Task<IEnumerable<(string Axis, AxisQuality Quality)>> MeasureAsync(Scorer scorer, string path, CancellationToken cancellation)
    {
        var cases = Detectors.Axes.ToDictionary(axis => axis, _ => new List<(double, bool, bool)>());
        await foreach (var (row, result) in scorer.ScoreAsync(path, row => [.. row.Labels.Keys.Intersect(Axis.All)], cancellation))
        {
            foreach (var (axis, score) in result.Scores)
            {
                cases[axis].Add((score.Score, score.Triggered, row.Labels[axis]));
            }
        }

        return cases.Where(axis => axis.Value.Count > 0).Select(axis => (axis.Key, AxisQuality.Of(axis.Value)));
    }
}
