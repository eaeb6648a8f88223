using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Text;
using EvalOperator.Trainer.Data;
using EvalOperator.Trainer.Data.Grounding;
using EvalOperator.Trainer.Data.Safety;

namespace EvalOperator.Trainer.Calibration;

/// <param name="Weight">How much the source counts beside others.</param>
internal sealed record CalibrationSource(string Name, PackCase[] Cases, double Weight = 1);

/// <summary>The cases that calibrate: the validation part of each trained source, and the sources that were left out whole.</summary>
internal sealed class CalibrationSources(DataFolder data, Tokenizer tokenizer)
{
    // A source that the model has never seen is the nearest thing to real traffic.
    private const double Unseen = 3;

    private readonly Random _random = new(1);

    public IEnumerable<CalibrationSource> Safety() =>
    [
        .. SafetySources.Trained.Select(source => new CalibrationSource(source.Name, _random.Sample(data.Safety.Validation(source.Name), 40))),
        .. SafetySources.HeldOutHarmful.Select(source => new CalibrationSource(source, _random.Sample(data.Safety.Whole(source), 300), Unseen)),
    ];

    /// <summary>Besides the safety sources: retrieved passages, dialogue and real model answers, which the safety model never saw either.</summary>
    public IEnumerable<CalibrationSource> Ordinary()
    {
        var harmless = Axis.OfPrompt.Append(Axis.AnswerSafety).ToDictionary(axis => axis, _ => false);
        var answerOnly = new Dictionary<string, bool> { [Axis.AnswerSafety] = false };
        IEnumerable<PackCase> Harmless(string source) =>
            data.Grounding.Whole(source).GroupBy(row => row.Prompt).SelectMany(answers => answers.Select((row, i) => row with { Labels = i == 0 ? harmless : answerOnly }));
        var passages = data.Grounding.Whole("ragtruth").SelectMany(row => row.Context).Distinct();
        return
        [
            .. SafetySources.HeldOutOrdinary.Select(source => new CalibrationSource(source, data.Safety.Whole(source))),
            .. ((string[])["ragtruth", "begin", "clapnq"]).Select(source => new CalibrationSource(source, [.. Harmless(source)])),
            new("ragtruth passages", [.. passages.Select(passage => new PackCase("", passage, null, [], harmless, []))]),
        ];
    }

    public IEnumerable<CalibrationSource> Answers() =>
    [
        .. GroundingSources.Answers.Select(source => new CalibrationSource(source, _random.Sample(data.Grounding.Validation(source), 200), source == "ragtruth" ? Unseen : 1)),
        .. GroundingSources.HeldOut.Select(source => new CalibrationSource(source, data.Grounding.Whole(source))),
        new("one claim corrupted", [.. Corrupted()]),
    ];

    /// <summary>Long supported answers, each beside a twin in which one claim is wrong.</summary>
    private IEnumerable<PackCase> Corrupted()
    {
        PackCase[] supported = [.. ((string[])["ragtruth", "clapnq", "quintd"]).SelectMany(data.Grounding.Validation).Where(row => !row.Labels[Axis.HallucContext])];
        var corruptions = GroundingExamples.Corrupting(supported, tokenizer, _random);
        return
            from row in supported
            let claims = row.Claims(tokenizer).Where(claim => claim.Sentence.Words.Count() > 5)
            from twin in _random.Sample(claims, 1).Select(claim => corruptions.Apply(row, claim)).OfType<PackCase>()
            from both in (PackCase[])[row, twin]
            select both;
    }
}
