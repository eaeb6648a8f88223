using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Grounding;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data;

/// <summary>Claims with the evidence that serving would choose for them. A label of true means unsupported.</summary>
internal sealed class GroundingExamples(Corpus grounding, Tokenizer tokenizer, Random random)
{
    private const int DerivedPairs = 800;

    public IEnumerable<Example> Build()
    {
        var labelled = GroundingSources.Trained.SelectMany(source => random.Sample(grounding.Training(source.Name), source.Cases)).SelectMany(FromCase);
        return labelled.Concat(Derived());
    }

    private IEnumerable<Example> FromCase(PackCase row)
    {
        var answer = row.Answer ?? "";
        var index = Index(row.Context);
        var claims = Claims.Split(answer, tokenizer.Encode(answer));
        var unsupported = row.Labels[Axis.HallucContext];
        if (index.IsEmpty || claims.Count == 0)
        {
            return [];
        }

        if (unsupported && row.Spans.Count == 0)
        {
            return claims.Count > 4 ? [] : [new Example([.. claims.Select(index.InputFor)], [true])];
        }

        bool InSpan(ArraySegment<Token> claim) => row.Spans.Any(span => span.Start.Value < claim[^1].End && span.End.Value > claim[0].Start);
        return claims.Select(claim => new Example([index.InputFor(claim)], [InSpan(claim)]));
    }

    /// <summary>A sentence of a passage is supported by it; with one figure or name exchanged, it is not.</summary>
    private IEnumerable<Example> Derived()
    {
        string[] passages = [.. ((string[])["squad2", "boolq", "clapnq"]).SelectMany(grounding.Training).SelectMany(row => row.Context).Distinct()];
        foreach (var passage in random.Sample(passages, DerivedPairs))
        {
            var sentences = Claims.Split(passage, tokenizer.Encode(passage));
            if (sentences.Count == 0)
            {
                continue;
            }

            var sentence = random.Pick(sentences);
            var words = passage[sentence[0].Start..sentence[^1].End].Split(' ');
            int[] facts = [.. Enumerable.Range(1, words.Length - 1).Where(i => IsFact(words[i]))];
            if (facts.Length == 0)
            {
                continue;
            }

            var at = random.Pick(facts);
            var (from, to) = random.Chance(0.3) ? (Math.Max(0, at - random.Next(5)), Math.Min(words.Length, at + 1 + random.Next(4))) : (0, words.Length);
            var index = Index([passage]);
            yield return new Example([index.InputFor(tokenizer.Encode(string.Join(' ', words[from..to])))], [false]);

            var other = char.IsAsciiDigit(words[at][0])
                ? string.Concat(words[at].Select(digit => char.IsAsciiDigit(digit) && random.Chance(0.5) ? (char)('0' + random.Next(10)) : digit))
                : random.Sample(random.Pick(passages).Split(' ').Where(word => word.Length > 3 && IsFact(word)), 1).FirstOrDefault("");
            if (!passage.Contains(other, StringComparison.OrdinalIgnoreCase))
            {
                words[at] = other;
                yield return new Example([index.InputFor(tokenizer.Encode(string.Join(' ', words[from..to])))], [true]);
            }
        }
    }

    private static bool IsFact(string word) => word.Length > 1 && (char.IsAsciiDigit(word[0]) || char.IsUpper(word[0]));

    private EvidenceIndex Index(IEnumerable<string> context) => new(context.Select(passage => (passage, tokenizer.Encode(passage))));
}
