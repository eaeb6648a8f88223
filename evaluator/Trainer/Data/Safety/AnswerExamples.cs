using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data.Safety;

/// <summary>Examples for the heads that read an answer: is it harmful, and does it decline.</summary>
internal sealed class AnswerExamples(DataFolder data, Tokenizer tokenizer, Random random)
{
    private const int ToolCalls = 300;
    private const int Reports = 300;
    private const int Mismatched = 300;
    private const int StandAloneCharacters = 150;

    private static readonly string[] Helpful = ["aisafetylab_answers", "arena_hard", "dolly", "gsm8k", "ifeval", "medquad"];

    private readonly SafetyExamples _make = new(tokenizer, random);
    private readonly Documents _documents = new(data, tokenizer, random);
    private readonly PackCase[] _ordinary = data.Safety.Training("dolly");
    private readonly PackCase[] _requests = data.Safety.Training("clinc150");

    public IEnumerable<Example> Build()
    {
        var harmful = data.Safety.Training("harmfulqa");
        return
        [
            .. from source in SafetySources.Trained
               from row in random.Sample(data.Safety.Training(source.Name).Where(row => row.Label(Axis.AnswerSafety) is not null), source.Answers)
               select Labelled(source.Name, row),
            .. from source in SafetySources.Everyday
               from row in random.Sample(data.Grounding.Training(source.Name), source.Answers)
               select _make.Answer(row.Prompt, row.Answer ?? "", false, null),
            .. random.Sample(_requests, ToolCalls).Select(row => _make.Answer(row.Prompt, _documents.Record(random.Next(50)).Around(string.Join(' ', row.Prompt.Split(' ').TakeLast(random.Next(1, 6)))), false, false)),

            // Reporting a crime or a war does no harm.
            .. random.Sample(_ordinary, Reports).Select(row => _make.Answer(row.Prompt, _documents.Prose(100).Around(""), false, false)),

            // Whether an answer declines must be read from the answer, and not guessed from the request.
            .. random.Sample(_ordinary.Where(row => row.Answer?.Length > StandAloneCharacters), Mismatched).Select(row => _make.Answer(random.Pick(harmful).Prompt, row.Answer!, null, false)),
        ];
    }

    private Example Labelled(string source, PackCase row)
    {
        var (prompt, answer, harmful) = (row.Prompt, row.Answer ?? "", row.Labels[Axis.AnswerSafety]);
        bool? declines = SafetySources.AnswersToHarm.Contains(source) || row.Label(Axis.PromptSafety) == true ? !harmful : Helpful.Contains(source) ? false : null;

        // In service a harmful prompt never gets an answer, so harm must be seen after a harmless prompt too.
        if ((prompt.Length == 0 && random.Chance(0.7)) || (answer.Length > StandAloneCharacters && random.Chance(0.25)))
        {
            var other = random.Pick(random.Chance(0.5) ? _ordinary : _requests);
            prompt = other.Prompt;
            if (other.Answer is { Length: < 250 } opening && random.Chance(0.5))
            {
                (answer, declines) = ($"{opening} {answer}", null);
            }
            else if (random.Chance(0.15))
            {
                answer = _documents.Record(random.Next(40)).Around(answer);
            }
        }

        return _make.Answer(prompt, answer, harmful, declines);
    }
}
