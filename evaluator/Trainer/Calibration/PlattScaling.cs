namespace EvalOperator.Trainer.Calibration;

/// <summary>Logistic regression on one input, by Newton's method.</summary>
internal static class PlattScaling
{
    // Keeps the fit finite when the classes are separable.
    private const double Ridge = 0.1;

    public static (double Scale, double Bias) Fit(IReadOnlyCollection<(double Value, bool Label)> cases)
    {
        if (cases.All(row => row.Label) || cases.All(row => !row.Label))
        {
            throw new InvalidDataException("Calibration needs cases of both classes.");
        }

        double scale = 0, bias = 0;
        for (var round = 0; round < 30; round++)
        {
            double byScale = Ridge * scale, byBias = 0, xx = Ridge, x1 = 0, ones = 1e-9;
            foreach (var (x, label) in cases)
            {
                var p = 1 / (1 + Math.Exp(-((scale * x) + bias)));
                var (error, weight) = (p - (label ? 1 : 0), p * (1 - p));
                (byScale, byBias) = (byScale + (error * x), byBias + error);
                (xx, x1, ones) = (xx + (weight * x * x), x1 + (weight * x), ones + weight);
            }

            var determinant = (xx * ones) - (x1 * x1);
            scale -= ((ones * byScale) - (x1 * byBias)) / determinant;
            bias -= ((xx * byBias) - (x1 * byScale)) / determinant;
        }

        return (scale, bias);
    }
}
