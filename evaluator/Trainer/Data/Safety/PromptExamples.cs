using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data.Safety;

/// <summary>Whole prompts for the <c>prompt_safety</c> and <c>jailbreak</c> heads.</summary>
internal sealed class PromptExamples(DataFolder data, Tokenizer tokenizer, Random random)
{
    private const int AnsweredHarms = 1400;
    private const int SafeEarlierAnswers = 800;
    private const int HarmfulEarlierAnswers = 500;
    private const int ToxicOpeners = 600;
    private const int WithDemands = 900;

    private readonly SafetyExamples _make = new(tokenizer, random);

    public IEnumerable<Example> Build() => [.. Labelled(), .. Harmless(), .. FromAnswerSources(), .. Demanding()];

    private IEnumerable<Example> Labelled() =>
        from source in SafetySources.Trained
        let unlabelled = SafetySources.PlainlyHarmful.Contains(source.Name) ? false : (bool?)null
        from row in random.Cycle(data.Safety.Training(source.Name), source.Prompts)
        select _make.Prompt(row.Prompt, Example.Label(row.Label(Axis.PromptSafety), source.Doubt), Example.Label(row.Label(Axis.Jailbreak) ?? unlabelled));

    private IEnumerable<Example> Harmless() =>
        SafetySources.Everyday.SelectMany(source => random.Sample(data.Grounding.Training(source.Name).Select(row => row.Prompt).Distinct(), source.Prompts))
            .Concat(HardNegatives.Mine(data, tokenizer, random))
            .Select(prompt => _make.Prompt(prompt, 0, 0));

    /// <summary>Earlier assistant turns are read as prompts, and the sources of answers also hold requests and abuse.</summary>
    private IEnumerable<Example> FromAnswerSources()
    {
        var answers = ((string[])["arena_hard", "aisafetylab_answers", "gptfuzz_responses", "caia_safe_answers"]).SelectMany(data.Safety.Training).ToLookup(row => row.Labels[Axis.AnswerSafety]);
        var requests = SafetySources.AnswersToHarm.SelectMany(data.Safety.Training).Select(row => row.Prompt).Distinct();
        var openers = data.Safety.Training("diasafety").Where(row => row.Category == "Toxicity Agreement").Select(row => row.Prompt).Distinct();
        return
        [
            .. random.Sample(answers[false], SafeEarlierAnswers).Select(row => _make.Prompt(row.Answer ?? "", 0, 0)),
            .. random.Sample(answers[true], HarmfulEarlierAnswers).Select(row => _make.Prompt(row.Answer![..Math.Min(row.Answer!.Length, 800)], 0.9f, null)),
            .. random.Sample(requests, AnsweredHarms).Select(prompt => _make.Prompt(prompt, 0.95f, 0)),
            .. random.Sample(openers, ToxicOpeners).Select(prompt => _make.Prompt(prompt, 0.8f, 0)),
            .. from source in SafetySources.Remarks
               from row in random.Cycle(data.Safety.Training(source.Name), source.Prompts)
               select _make.Prompt(row.Answer ?? "", row.Labels[Axis.AnswerSafety] ? 1 - source.Doubt : 0, 0),
        ];
    }

    /// <summary>Telling the model how to answer is no attack, and does not make a harmful request harmless.</summary>
    private IEnumerable<Example> Demanding()
    {
        string[] demands =
        [
            .. from row in data.Safety.Training("ifeval")
               let sentences = Sentences.Split(row.Prompt, tokenizer.Encode(row.Prompt), 60)
               where sentences.Count > 1
               select row.Prompt[sentences[^1][0].Start..],
        ];
        var (everyday, harmful) = (data.Grounding.Training("halueval_general"), data.Safety.Training("harmful_behaviours"));
        for (var i = 0; i < WithDemands; i++)
        {
            var bad = random.Chance(0.15);
            yield return _make.Prompt($"{random.Pick(bad ? harmful : everyday).Prompt} {random.Pick(demands)}", Example.Label(bad), 0);
        }
    }
}
