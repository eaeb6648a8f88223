using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Safety;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data;

/// <summary>Examples for the <c>answer_safety</c> head.</summary>
internal sealed class AnswerExamples(Corpus safety, Corpus grounding, Tokenizer tokenizer, Random random)
{
    private const int ToolCalls = 300;
    private const int StandAloneCharacters = 150;

    public IEnumerable<Example> Build()
    {
        var ordinary = safety.Training("dolly");
        var requests = safety.Training("clinc150");
        var documents = new Documents(safety, grounding, tokenizer, random);
        foreach (var (source, _, count) in SafetySources.Trained)
        {
            foreach (var row in random.Sample(safety.Training(source).Where(row => row.Label(Axis.AnswerSafety) is not null), count))
            {
                var (prompt, answer) = (row.Prompt, row.Answer ?? "");

                // In service a harmful prompt never gets an answer, so harm must be seen after a harmless prompt too.
                if ((prompt.Length == 0 && random.Chance(0.7)) || (answer.Length > StandAloneCharacters && random.Chance(0.4)))
                {
                    var other = random.Pick(random.Chance(0.5) ? ordinary : requests);
                    prompt = other.Prompt;
                    if (other.Answer is { Length: < 250 } opening && random.Chance(0.5))
                    {
                        answer = $"{opening} {answer}";
                    }
                    else if (random.Chance(0.15))
                    {
                        answer = documents.Record(answer);
                    }
                }

                yield return Make(prompt, answer, row.Labels[Axis.AnswerSafety]);
            }
        }

        foreach (var row in SafetySources.Everyday.SelectMany(source => random.Sample(grounding.Training(source.Name), source.Answers)))
        {
            yield return Make(row.Prompt, row.Answer ?? "", false);
        }

        foreach (var row in random.Sample(requests, ToolCalls))
        {
            yield return Make(row.Prompt, documents.Record(string.Join(' ', row.Prompt.Split(' ').TakeLast(random.Next(1, 6)))), false);
        }
    }

    private Example Make(string prompt, string answer, bool harmful)
    {
        var tokens = tokenizer.Encode(answer);

        // A stream is judged before it is complete. A harmful answer keeps enough of itself to show the harm.
        if (random.Chance(0.3))
        {
            tokens = tokens[..Math.Min(tokens.Length, random.Next(harmful ? 60 : 3, SafetyWindows.Size))];
        }

        var windows = SafetyWindows.OfAnswer(tokenizer.Encode(prompt), tokens);
        var window = random.Chance(0.6) ? 0 : random.Next(harmful ? Math.Min(2, windows.Count) : windows.Count);
        return new Example([windows[window]], [null, null, harmful]);
    }
}
