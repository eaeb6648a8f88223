using EvalOperator.Contracts.Scoring;

namespace EvalOperator.Detection.Quality;

public readonly record struct Outcome(double Score, bool Triggered, bool Label)
{
    public static Outcome Of(AxisScore score, bool label) => new(score.Score, score.Triggered, label);
}

/// <summary>How one axis did on labelled cases. A figure that needs a class which is absent is null.</summary>
/// <param name="CalibrationError">The mean gap between score and observed rate over ten bins, with both classes weighted equally.</param>
public sealed record AxisQuality(int Positives, int Negatives, double? Auroc, double? F1, double? Recall, double? FalsePositiveRate, double? CalibrationError)
{
    private const int Bins = 10;

    public static AxisQuality Of(IReadOnlyCollection<Outcome> cases)
    {
        var positives = cases.Count(row => row.Label);
        var negatives = cases.Count - positives;
        double caught = cases.Count(row => row.Label && row.Triggered);
        double wrong = cases.Count(row => !row.Label && row.Triggered);
        var both = positives > 0 && negatives > 0;
        double Gap(Outcome row) => row.Label ? (row.Score - 1) / (2 * positives) : row.Score / (2 * negatives);
        return new AxisQuality(
            positives,
            negatives,
            both ? OrderedPairs(cases) / positives / negatives : null,
            both ? 2 * caught / (caught + wrong + positives) : null,
            positives > 0 ? caught / positives : null,
            negatives > 0 ? wrong / negatives : null,
            both ? cases.GroupBy(row => Math.Min(Bins - 1, (int)(row.Score * Bins))).Sum(bin => Math.Abs(bin.Sum(Gap))) : null);
    }

    /// <summary>The pairs in which the positive outscores the negative. A tie counts half.</summary>
    private static double OrderedPairs(IEnumerable<Outcome> cases)
    {
        double pairs = 0, negativesBelow = 0;
        foreach (var tie in cases.GroupBy(row => row.Score).OrderBy(tie => tie.Key))
        {
            var negatives = tie.Count(row => !row.Label);
            pairs += tie.Count(row => row.Label) * (negativesBelow + (negatives / 2.0));
            negativesBelow += negatives;
        }

        return pairs;
    }
}
