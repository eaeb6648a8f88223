using EvalOperator.Detection;
using EvalOperator.Detection.Models;

namespace EvalOperator.Trainer.Calibration;

/// <param name="Weight">How much the case counts in the fit.</param>
/// <param name="Group">Each group has a bias of its own, so that weights are learnt from differences within groups.</param>
internal sealed record FitCase(IReadOnlyDictionary<string, double> Signals, bool Label, double Weight = 1, string Group = "");

/// <summary>
/// Logistic regression by coordinate descent. No weight is negative: every signal is built to rise with the risk,
/// and a negative weight that fits a few sources does not carry over to others.
/// </summary>
internal static class LogisticFit
{
    private const int Rounds = 300;

    /// <param name="ridge">Pulls the weights toward zero, as strongly as so many cases would.</param>
    public static AxisCalibration Fit(IReadOnlyList<FitCase> cases, double ridge)
    {
        // Service knows no group, and the ridge leaves the odds too timid. So one scale and one bias are fitted afterwards.
        var weighed = Descend(cases, ridge) with { Bias = 0 };
        Dictionary<string, double> Sum(FitCase row) => new() { [""] = Logistic.Logit(weighed.Score(new Reading(0, row.Signals)).Score) };
        var overall = Descend([.. cases.Select(row => row with { Signals = Sum(row), Group = "" })], ridge: 0.1);
        var (mean, scale) = (overall.Signals[""].Mean, overall.Signals[""].Weight / overall.Signals[""].Deviation);
        return weighed.Scaled(scale, overall.Bias - (scale * mean));
    }

    /// <summary>The calibration whose logit is that of <paramref name="old"/> times the scale, plus the shift.</summary>
    public static AxisCalibration Scaled(this AxisCalibration old, double scale, double shift) => old with
    {
        Signals = old.Signals.ToDictionary(signal => signal.Key, signal => signal.Value with { Weight = Math.Round(signal.Value.Weight * scale, 4) }),
        Bias = Math.Round((old.Bias * scale) + shift, 4),
    };

    private static AxisCalibration Descend(IReadOnlyList<FitCase> cases, double ridge)
    {
        if (cases.All(row => row.Label) || cases.All(row => !row.Label))
        {
            throw new InvalidDataException("Calibration needs cases of both classes.");
        }

        var total = cases.Sum(row => row.Weight);
        var signals = cases[0].Signals.Keys.ToDictionary(name => name, name =>
        {
            var mean = cases.Sum(row => row.Weight * row.Signals[name]) / total;
            var deviation = Math.Sqrt(cases.Sum(row => row.Weight * Math.Pow(row.Signals[name] - mean, 2)) / total);
            return new SignalWeight(Math.Round(mean, 4), Math.Max(0.01, Math.Round(deviation, 4)), 0);
        });

        double[][] columns =
        [
            .. signals.Select(signal => cases.Select(row => (row.Signals[signal.Key] - signal.Value.Mean) / signal.Value.Deviation).ToArray()),
            .. cases.Select(row => row.Group).Distinct().Select(group => cases.Select(row => row.Group == group ? 1.0 : 0).ToArray()),
        ];
        var (weights, logits) = (new double[columns.Length], new double[cases.Count]);
        for (var turn = 0; turn < Rounds * columns.Length; turn++)
        {
            var (at, column) = (turn % columns.Length, columns[turn % columns.Length]);
            var isBias = at >= signals.Count;
            var (slope, curvature) = isBias ? (0.0, 0.0) : (ridge * weights[at], ridge);
            for (var i = 0; i < column.Length; i++)
            {
                slope += cases[i].Weight * column[i] * (Logistic.Of(logits[i]) - (cases[i].Label ? 1 : 0));
                curvature += cases[i].Weight * column[i] * column[i] / 4;
            }

            var step = Math.Max(-slope / curvature, isBias ? double.NegativeInfinity : -weights[at]);
            weights[at] += step;
            for (var i = 0; i < column.Length; i++)
            {
                logits[i] += step * column[i];
            }
        }

        return new AxisCalibration(signals.Zip(weights).ToDictionary(pair => pair.First.Key, pair => pair.First.Value with { Weight = Math.Round(pair.Second, 4) }), Math.Round(weights[^1], 4), 0.5);
    }
}
