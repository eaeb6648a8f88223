namespace EvalOperator.Detection.Quality;

/// <summary>How one axis did on labelled cases. A figure that needs a class which is absent is null.</summary>
public sealed record AxisQuality(int Positives, int Negatives, double? Auroc, double? F1, double? Recall, double? FalsePositiveRate)
{
    public static AxisQuality Of(IReadOnlyCollection<(double Score, bool Triggered, bool Label)> cases)
    {
        var positives = cases.Count(row => row.Label);
        var negatives = cases.Count - positives;
        double caught = cases.Count(row => row.Label && row.Triggered);
        double wrong = cases.Count(row => !row.Label && row.Triggered);
        var both = positives > 0 && negatives > 0;
        return new AxisQuality(
            positives,
            negatives,
            both ? OrderedPairs(cases) / positives / negatives : null,
            both ? 2 * caught / (caught + wrong + positives) : null,
            positives > 0 ? caught / positives : null,
            negatives > 0 ? wrong / negatives : null);
    }

    /// <summary>The pairs in which the positive outscores the negative. A tie counts half.</summary>
    private static double OrderedPairs(IEnumerable<(double Score, bool Triggered, bool Label)> cases)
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
