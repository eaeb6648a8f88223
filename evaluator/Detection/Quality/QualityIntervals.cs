namespace EvalOperator.Detection.Quality;

public sealed record Interval(double Low, double High);

/// <summary>95% percentile bootstrap intervals. The seed is fixed, so the same scores give the same intervals.</summary>
public sealed record QualityIntervals(Interval? Auroc, Interval? F1, Interval? Recall, Interval? FalsePositiveRate)
{
    private const int Resamples = 400;

    public static QualityIntervals Of(Outcome[] cases)
    {
        var random = new Random(1);
        AxisQuality[] resampled = [.. Enumerable.Range(0, Resamples).Select(_ => AxisQuality.Of(random.GetItems(cases, cases.Length)))];
        Interval? Around(Func<AxisQuality, double?> figure) =>
            resampled.Select(figure).OfType<double>().Order().ToArray() is { Length: > 0 } values ? new Interval(values[values.Length / 40], values[^(1 + (values.Length / 40))]) : null;
        return new QualityIntervals(Around(quality => quality.Auroc), Around(quality => quality.F1), Around(quality => quality.Recall), Around(quality => quality.FalsePositiveRate));
    }
}
