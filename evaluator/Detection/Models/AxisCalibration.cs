using EvalOperator.Contracts.Scoring;

namespace EvalOperator.Detection.Models;

public sealed record SignalWeight(double Mean, double Deviation, double Weight);

/// <summary>Turns an axis's signals into a probability: a logistic regression on their z-scores.</summary>
public sealed record AxisCalibration(IReadOnlyDictionary<string, SignalWeight> Signals, double Bias, double Threshold)
{
    public AxisScore Score(Reading reading)
    {
        var signals = Signals.ToDictionary(signal => signal.Key, signal => Weigh(reading.Signals[signal.Key], signal.Value));
        var logit = Math.Round(Bias + signals.Values.Sum(signal => signal.Contribution), 6);
        var probability = Math.Round(Logistic.Of(logit), 8);
        var score = new AxisScore(probability, Math.Round(reading.Logit, 4), Triggered: false);
        if (signals.Count > 1)
        {
            score = score with { CombinedScore = probability, CombinedLogit = logit, CombinedBias = Bias, PerSignal = signals, NSignals = signals.Count };
        }

        // The weakest claim is named whenever the answer as a whole is doubted.
        var spans = reading.Spans?.Where((span, rank) => span.Score > 0.5 || (rank == 0 && probability > Threshold)).OrderBy(span => span.Start).ToArray();
        return (score with { Source = reading.Source, Claims = reading.Claims, Spans = spans }).JudgedBy(Threshold);
    }

    private static SignalScore Weigh(double raw, SignalWeight signal)
    {
        var z = (raw - signal.Mean) / signal.Deviation;
        return new SignalScore(Math.Round(raw, 6), Math.Round(z, 6), signal.Weight, Math.Round(z * signal.Weight, 6) + 0.0);
    }
}
