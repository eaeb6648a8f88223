using EvalOperator.Contracts.Scoring;

namespace EvalOperator.Detection.Models;

/// <summary>The highest logit over the windows or claims of one text, and how many there were.</summary>
public readonly record struct Peak(double Logit, int Count);

/// <summary>Turns a peak into a probability.</summary>
/// <param name="LengthPenalty">
/// Taken off the logit for each e-fold of the count. The highest of many harmless windows is higher than one alone,
/// and a text must not trigger for its length.
/// </param>
public sealed record AxisCalibration(double LengthPenalty, double Scale, double Bias, double Threshold)
{
    public double Adjusted(Peak peak) => peak.Logit - (LengthPenalty * Math.Log(peak.Count));

    public double Probability(Peak peak) => Math.Round(1 / (1 + Math.Exp(-((Scale * Adjusted(peak)) + Bias))), 8);

    public AxisScore Score(Peak peak) => new(Probability(peak), Math.Round(peak.Logit, 4), Probability(peak) > Threshold);
}
