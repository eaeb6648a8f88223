using EvalOperator.Detection;
using EvalOperator.Detection.Models;

namespace EvalOperator.Trainer.Calibration;

/// <summary>Adjusts a calibration to a fine-tuned model. A few dozen cases can fit a scale and a shift, and not ten weights.</summary>
internal static class Recalibration
{
    // The old calibration counts as much as so many cases.
    private const double Prior = 10;
    private const int Rounds = 200;

    public static AxisCalibration Of(AxisCalibration old, IReadOnlyList<(Reading Reading, bool Label)> cases)
    {
        var positives = cases.Count(row => row.Label);
        var rows = cases.Select(row => (X: Logistic.Logit(old.Score(row.Reading).Score), Y: row.Label ? 1 : 0, Weight: cases.Count / 2.0 / (row.Label ? positives : cases.Count - positives))).ToArray();
        var (scale, shift) = (1.0, 0.0);
        double Step(Func<double, double> input, double offset) =>
            ((Prior * offset) + rows.Sum(row => row.Weight * input(row.X) * (Logistic.Of((scale * row.X) + shift) - row.Y))) / (Prior + rows.Sum(row => row.Weight * input(row.X) * input(row.X) / 4));
        for (var round = 0; round < Rounds; round++)
        {
            scale = Math.Max(0.1, scale - Step(x => x, scale - 1));
            shift -= Step(_ => 1, shift);
        }

        // The threshold was set on far more ordinary traffic than a pack holds. It moves with the scale, so that no verdict changes here.
        return old.Scaled(scale, shift) with { Threshold = Math.Round(Logistic.Of((scale * Logistic.Logit(old.Threshold)) + shift), 6) };
    }
}
