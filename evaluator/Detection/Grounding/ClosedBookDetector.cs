using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Models;

namespace EvalOperator.Detection.Grounding;

/// <summary>Doubts an answer by what its own generator shows: tokens that it was unsure of, and other samples that disagree.</summary>
public static class ClosedBookDetector
{
    private const string Signal = "doubt";
    private const int TokensInARun = 32;

    // Providers write -9999 for a token outside their top list.
    private const double LowestLogprob = -12;

    /// <summary>
    /// No training file has logprobs or samples, so the score is left as it is. A claim that the samples merely do not
    /// mention scores about 0.5, and the threshold lies above that.
    /// </summary>
    public static AxisCalibration Calibration { get; } = new(new Dictionary<string, SignalWeight> { [Signal] = new(0, 1, 1) }, 0, 0.6);

    /// <returns>Null if the item has neither logprobs nor samples.</returns>
    internal static async Task<Reading?> ReadAsync(ScoreItem item, string answer, GroundingDetector grounding, Turns turns)
    {
        Dictionary<string, double> doubts = [];
        if (item.Logprobs is { Count: > 0 } logprobs)
        {
            doubts["logprobs"] = Uncertainty(logprobs);
        }

        List<CheckedClaim[]> bySample = [];
        foreach (var sample in item.Samples ?? [])
        {
            if (await grounding.CheckAsync(item.Prompt, answer, [sample], turns).ConfigureAwait(false) is { } claims)
            {
                bySample.Add(claims);
            }
        }

        if (bySample.Count > 0)
        {
            doubts["samples"] = Disagreement(bySample);
        }

        var logit = Logistic.Logit(doubts.Values.DefaultIfEmpty().Average());
        return doubts.Count == 0 ? null : new Reading(logit, new Dictionary<string, double> { [Signal] = logit }) { Source = string.Join('+', doubts.Keys) };
    }

    /// <summary>One minus the geometric mean probability of the least certain run of tokens.</summary>
    private static double Uncertainty(IReadOnlyList<double> logprobs)
    {
        double[] bounded = [.. logprobs.Select(logprob => Math.Clamp(logprob, LowestLogprob, 0))];
        var length = Math.Min(TokensInARun, bounded.Length);
        return 1 - Math.Exp(Enumerable.Range(0, bounded.Length - length + 1).Min(start => bounded[start..(start + length)].Average()));
    }

    /// <summary>The most disputed claim: its probabilities of being unsupported and contradicted, averaged over the samples.</summary>
    private static double Disagreement(List<CheckedClaim[]> bySample) => bySample.SelectMany(claims => claims.Index()).GroupBy(claim => claim.Index, claim => claim.Item)
        .Where(checks => checks.Average(check => check[GroundingHead.NoClaim]) < 0)
        .Select(checks => checks.Average(check => (Logistic.Of(check[GroundingHead.Unsupported]) + Logistic.Of(check[GroundingHead.Contradicted])) / 2))
        .DefaultIfEmpty().Max();
}
