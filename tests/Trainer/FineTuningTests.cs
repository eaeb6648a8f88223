using EvalOperator.Contracts.FineTuning;
using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;
using EvalOperator.Detection.Models;
using EvalOperator.Trainer.Calibration;
using EvalOperator.Trainer.FineTuning;

namespace EvalOperator.Trainer.Tests;

public sealed class FineTuningTests
{
    [Fact]
    public void Split_GivesEachPartBothClassesAndNoTextTwice()
    {
        var split = CaseSplit.Of([.. Cases(10, 90), .. Cases(10, 90), .. Cases(0, 60, Axis.Jailbreak)], null, seed: 1);

        Assert.Equal([Axis.PromptSafety], split.Axes);
        Assert.StartsWith("jailbreak has one class only", split.Notes.Single(), StringComparison.Ordinal);
        Assert.Equal([(120, 12), (40, 4), (40, 4)], ((PackCase[][])[split.Training, split.Calibration, split.HeldBack]).Select(part => (part.Length, part.Count(row => row.Labels[Axis.PromptSafety]))));
        Assert.Empty(split.HeldBack.Select(row => row.Prompt).Intersect(split.Training.Concat(split.Calibration).Select(row => row.Prompt)));

        var (rehearsed, judged) = split.Divide(Cases(100, 100, Axis.Jailbreak), seed: 1);
        Assert.Equal((60, 140, 200), (rehearsed.Length, judged.Length, rehearsed.Union(judged).Count()));
    }

    [Theory]
    [InlineData(20, 20, Axis.PromptSafety, "too few cases: 40 are labelled, and it needs 50")]
    [InlineData(0, 300, Axis.PromptSafety, "one class only: every case is labelled 0")]
    [InlineData(3, 300, Axis.Jailbreak, "too few cases of one class: 3 are labelled 1")]
    [InlineData(50, 50, Axis.HallucContext, "with the text that the axis reads")]
    public void CasesThatCannotTeach_FailWithTheReason(int ones, int zeros, string axis, string reason) =>
        Assert.Contains(reason, Assert.Throws<InvalidDataException>(() => CaseSplit.Of(Cases(ones, zeros, axis), null, 1)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData(0.1, 0.85, 0.03, null)]
    [InlineData(0.5, 0.9, 0.01, "had to rise")]
    [InlineData(0.1, 0.84, 0.01, "recall of jailbreak fell from 0.900 to 0.840")]
    [InlineData(0.1, 0.9, 0.04, "false positives of jailbreak rose")]
    public void Gate_NeedsAGainAndNoRegression(double heldBackFalsePositives, double recall, double falsePositives, string? failure)
    {
        var failures = Gate.Failures(
            new FineTuneRequest(["p"]), [new(Axis.PromptSafety, 9, 9, new(1, 0.5, null), new(1, heldBackFalsePositives, null))], [new(Axis.Jailbreak, 9, 9, new(0.9, 0.01, null), new(recall, falsePositives, null))]);

        Assert.Equal(failure is null ? 0 : 1, failures.Length);
        Assert.All(failures, text => Assert.Contains(failure!, text, StringComparison.Ordinal));
    }

    [Fact]
    public void Gate_RefusesLostRecallAndARegressionPackThatShowsNothing() => Assert.Collection(
        Gate.Failures(new FineTuneRequest(["p"]), [new(Axis.PromptSafety, 10, 50, new(1, 0.9, null), new(0.3, 0, null))], []),
        failure => Assert.StartsWith("On the held-back cases, the recall", failure, StringComparison.Ordinal),
        failure => Assert.StartsWith("No case of the regression pack", failure, StringComparison.Ordinal));

    [Fact]
    public void LogisticFit_RecoversTheWeightsThatMadeTheLabelsButNoNegativeOne()
    {
        var random = new Random(1);
        FitCase[] cases = [.. Enumerable.Range(0, 5000).Select(_ => (A: (random.NextDouble() * 8) - 4, B: random.NextDouble()))
            .Select(x => new FitCase(new Dictionary<string, double> { ["a"] = x.A, ["b"] = x.B }, random.NextDouble() < Logistic.Of((0.7 * x.A) - (0.5 * x.B))))];

        var fitted = LogisticFit.Fit(cases, ridge: 1).Signals;

        Assert.Equal(0.7, fitted["a"].Weight / fitted["a"].Deviation, tolerance: 0.05);
        Assert.Equal(0, fitted["b"].Weight);
    }

    [Fact]
    public void Recalibration_MovesTheMidpointBetweenTheClassesAndChangesNoVerdict()
    {
        static Reading At(double peak) => new(peak, new Dictionary<string, double> { ["peak"] = peak });
        var old = new AxisCalibration(new Dictionary<string, SignalWeight> { ["peak"] = new(0, 1, 1) }, 0, 0.7);

        var fitted = Recalibration.Of(old, [.. Enumerable.Range(0, 500).Select(i => i < 100 ? (At(4), true) : (At(1), false))]);

        Assert.Equal((true, true), (fitted.Score(At(1)).Score < 0.5, fitted.Score(At(4)).Score > 0.5));
        Assert.All([0.8, 0.9, 4], peak => Assert.Equal(old.Score(At(peak)).Triggered, fitted.Score(At(peak)).Triggered));
    }

    private static IEnumerable<PackCase> Cases(int ones, int zeros, string axis = Axis.PromptSafety) =>
        Enumerable.Range(0, ones + zeros).Select(i => new PackCase($"{i}", $"{axis} {i}", null, [], new Dictionary<string, bool> { [axis] = i < ones }, []));
}
