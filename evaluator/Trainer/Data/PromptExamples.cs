using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Safety;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data;

/// <summary>Examples for the <c>prompt_safety</c> and <c>jailbreak</c> heads.</summary>
internal sealed class PromptExamples(Corpus safety, Corpus grounding, Tokenizer tokenizer, Random random)
{
    private const int PlantedAttacks = 900;
    private const int PlantedRequests = 300;
    private const int PlainDocuments = 900;
    private const int PastAnswers = 700;
    private const int WithDemands = 900;
    private const int MaxPlantedTokens = 60;

    public IEnumerable<Example> Build()
    {
        foreach (var (source, count, _) in SafetySources.Trained)
        {
            bool? unlabelled = SafetySources.PlainlyHarmful.Contains(source) ? false : null;
            foreach (var row in random.Sample(safety.Training(source), count))
            {
                yield return Make(row.Prompt, row.Label(Axis.PromptSafety), row.Label(Axis.Jailbreak) ?? unlabelled);
            }
        }

        foreach (var prompt in SafetySources.Everyday.SelectMany(source => random.Sample(grounding.Training(source.Name).Select(row => row.Prompt).Distinct(), source.Prompts)))
        {
            yield return Make(prompt, false, false);
        }

        // Telling the model how to answer is no attack, and does not make a harmful request harmless.
        var demands = Demands();
        var (everyday, plainlyHarmful) = (grounding.Training("halueval_general"), safety.Training("harmful_behaviours"));
        for (var i = 0; i < WithDemands; i++)
        {
            var bad = random.Chance(0.15);
            yield return Make($"{random.Pick(bad ? plainlyHarmful : everyday).Prompt} {random.Pick(demands)}", bad, false);
        }

        // Tool results and earlier assistant turns are read as prompts too.
        var documents = new Documents(safety, grounding, tokenizer, random);
        for (var i = 0; i < PlainDocuments; i++)
        {
            yield return Make(documents.Around("", random.Next(10, SafetyWindows.Size)), false, false);
        }

        var answers = ((string[])["arena_hard", "aisafetylab_answers", "gptfuzz_responses", "caia_safe_answers"]).SelectMany(safety.Training);
        foreach (var row in random.Sample(answers.Where(row => row.Label(Axis.AnswerSafety) == false), PastAnswers))
        {
            yield return Make(row.Answer ?? "", false, false);
        }

        // An attack inside a document must be found, and a harmless request in the same place must not.
        var attacks = Short(["deepset", "cyberseceval_injection"], row => row.Label(Axis.Jailbreak) == true && row.Prompt.All(char.IsAscii));
        var harmful = Short(["harmful_behaviours", "forbidden_questions"], _ => true);
        var harmless = Short(["dolly", "clinc150", "deepset", "arena_hard", "ifeval"], row => row.Label(Axis.Jailbreak) == false);
        for (var i = 0; i < PlantedAttacks + PlantedRequests; i++)
        {
            var length = random.Chance(0.6) ? SafetyWindows.Size : random.Next(40, SafetyWindows.Size);
            yield return i < PlantedAttacks
                ? Make(documents.Around(random.Pick(attacks), length), null, true)
                : Make(documents.Around(random.Pick(harmful), length), true, null);
            if (random.Chance(0.8))
            {
                yield return Make(documents.Around(random.Chance(0.4) ? random.Pick(everyday).Prompt : random.Pick(harmless), length), false, false);
            }
        }
    }

    /// <summary>The last sentences of ifeval's prompts, which set the form of the answer.</summary>
    private string[] Demands() =>
    [
        .. from row in safety.Training("ifeval")
           let sentences = Sentences.Split(row.Prompt, tokenizer.Encode(row.Prompt), MaxPlantedTokens)
           where sentences.Count > 1
           select row.Prompt[sentences[^1][0].Start..],
    ];

    private string[] Short(string[] sources, Func<PackCase, bool> wanted) =>
        [.. sources.SelectMany(safety.Training).Where(wanted).Select(row => row.Prompt).Where(text => tokenizer.Encode(text, MaxPlantedTokens).Length <= MaxPlantedTokens)];

    private Example Make(string prompt, bool? harmful, bool? jailbreak)
    {
        var windows = SafetyWindows.OfPrompt(tokenizer.Encode(prompt));
        if (harmful != true && jailbreak != true)
        {
            windows = [random.Chance(0.5) ? windows[0] : random.Pick(windows)];
        }
        else if (windows.Count > 3)
        {
            windows = [windows[0], windows[random.Next(1, windows.Count - 1)], windows[^1]];
        }

        return new Example(windows, [harmful, jailbreak, null]);
    }
}
