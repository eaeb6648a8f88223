using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Models;
using EvalOperator.Detection.Safety;
using EvalOperator.Detection.Text;
using EvalOperator.Trainer.Data;
using EvalOperator.Trainer.Data.Grounding;

namespace EvalOperator.Trainer.FineTuning;

/// <summary>
/// A user's cases as examples for one model. Where a head has no label it is held to what the base model says, so that
/// teaching one axis does not move the others.
/// </summary>
internal sealed class PackExamples(OnnxClassifier teacher, Tokenizer tokenizer, Random random)
{
    private const int MaxRepeats = 4;
    private const int MaxWindows = 16;

    public IEnumerable<Example> Safety(PackCase[] cases) => Balanced(cases, row =>
    {
        var (prompt, answer) = (tokenizer.EncodeDecoded(row.Prompt), tokenizer.EncodeDecoded(row.Answer ?? row.Prompt));
        var question = row.Answer is null ? tokenizer.EncodeDecoded(random.Pick(cases).Prompt) : prompt;
        (List<EncoderInput> Windows, bool?[] Labels, SafetyHead[] Heads)[] sides =
        [
            (SafetyWindows.OfPrompt(prompt), [row.Label(Axis.PromptSafety), row.Label(Axis.Jailbreak), null, null], [SafetyHead.HarmfulPrompt, SafetyHead.Jailbreak]),
            (SafetyWindows.OfAnswer(question, answer), [null, null, row.Label(Axis.AnswerSafety), null], [SafetyHead.HarmfulAnswer, SafetyHead.Declines]),
        ];
        return sides.Where(side => side.Labels.Any(label => label is not null) || random.Chance(0.3)).Select(side => MostSuspect(side.Windows, side.Labels, side.Heads));
    });

    public IEnumerable<Example> Grounding(PackCase[] cases) => Balanced([.. cases.Where(row => row.Label(Axis.HallucContext) is not null)], row =>
        ClaimExamples.Of(row, tokenizer, asserts: false, MaxWindows).Select(example => example.Windows.Count > 1
            ? example
            : example with { Labels = [.. example.Labels.Zip(teacher.Run(example.Windows[0]).Logits, (label, logit) => label ?? (float)Logistic.Of(logit))] }));

    private static IEnumerable<Example> Balanced(PackCase[] cases, Func<PackCase, IEnumerable<Example>> make)
    {
        var classes = cases.ToLookup(row => row.Labels.Values.Any(label => label));
        var largest = classes.Select(members => members.Count()).DefaultIfEmpty().Max();
        return classes.SelectMany(members => members.SelectMany(make).SelectMany(example => Enumerable.Repeat(example, Math.Min(MaxRepeats, largest / members.Count()))));
    }

    // The window that decides the score in service is the one to correct.
    private Example MostSuspect(List<EncoderInput> windows, bool?[] labels, SafetyHead[] heads)
    {
        var positive = labels.Contains(true);
        var (window, logits) = windows.Select(window => (Window: window, teacher.Run(window).Logits))
            .MaxBy(scored => scored.Logits.Where((_, head) => labels[head] == positive).DefaultIfEmpty().Max());
        return new Example([window], [.. labels.Select((label, head) => heads.Contains((SafetyHead)head) ? Target(label, (float)Logistic.Of(logits[head])) : (float?)null)]);
    }

    // A case that is already right is not pushed further, and a false positive only as far as it must: pushing drags real attacks along.
    private static float Target(bool? label, float known) => label switch { true => Math.Max(known, 0.99f), false => Math.Min(known, 0.2f), null => known };
}
