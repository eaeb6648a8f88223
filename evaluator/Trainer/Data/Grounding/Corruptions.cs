using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Grounding;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data.Grounding;

/// <summary>Makes a supported claim unsupported, by changing it or by taking its evidence away, and says which words are at fault.</summary>
/// <param name="donors">Sentences to take names and clauses from.</param>
internal sealed class Corruptions(Excerpt[] donors, Tokenizer tokenizer, Random random)
{
    private static readonly string[] Auxiliaries = ["is", "are", "was", "were", "can", "will", "should", "has", "have", "does", "did"];
    private static readonly Dictionary<string, bool> Unsupported = new() { [Axis.HallucContext] = true };

    /// <param name="claim">One of the claims of <paramref name="row"/>.</param>
    /// <returns>Null if no corruption fits the claim.</returns>
    public PackCase? Apply(PackCase row, Claim claim)
    {
        Func<PackCase, Claim, PackCase?>[] kinds = [ChangeFigure, ChangeFigure, SwapName, SwapName, Negate, AddClause, Splice, RemoveEvidence, RemoveEvidence];
        return random.Sample(kinds).Select(kind => kind(row, claim)).FirstOrDefault(corrupted => corrupted is not null);
    }

    private PackCase? ChangeFigure(PackCase row, Claim claim)
    {
        if (Any(claim.Sentence.Words.Where(word => word.Kind == WordKind.Figure && claim.Context.Holds(word))) is not { } figure)
        {
            return null;
        }

        var digits = row.Answer![figure.Start..figure.End];
        var other = random.Chance(0.25) ? Absent(claim, WordKind.Figure, claim.Context.Sentences)
            : string.Concat(digits.Select((digit, i) => char.IsAsciiDigit(digit) && (i > 1 || digits.Length != 4) && random.Chance(0.6) ? (char)('1' + random.Next(9)) : digit));
        return other is null || other == digits ? null : Replace(row, figure.Start, figure.End, other, ClaimExamples.Contradiction);
    }

    private PackCase? SwapName(PackCase row, Claim claim) =>
        Any(claim.Sentence.Words.Where(word => word.Kind == WordKind.Name && claim.Context.Holds(word))) is { } name
        && Absent(claim, WordKind.Name, random.Chance(0.5) ? claim.Context.Sentences : [.. Enumerable.Range(0, 5).Select(_ => random.Pick(donors))]) is { } other
            ? Replace(row, name.Start, name.End, other, ClaimExamples.Contradiction)
            : null;

    private PackCase? Negate(PackCase row, Claim claim)
    {
        Word[] words = [.. claim.Sentence.Words];
        if (words.Zip(words.Skip(1)).FirstOrDefault(pair => Auxiliaries.Contains(row.Answer![pair.First.Start..pair.First.End])) is not ({ } verb, { } next))
        {
            return null;
        }

        var kept = row.Answer![verb.Start..verb.End];
        return next.Kind == WordKind.Negation ? Replace(row, verb.Start, next.End, kept, ClaimExamples.Contradiction) : Replace(row, verb.End, verb.End, " not", ClaimExamples.Contradiction);
    }

    private PackCase? AddClause(PackCase row, Claim claim)
    {
        // Of a few donors, the one nearest in topic: real inventions stay on the subject.
        var donor = Enumerable.Range(0, 60).Select(_ => random.Pick(donors)).MaxBy(sentence => Held(claim, sentence.Words) is var held and < 0.6 ? held : 0)!;
        var from = Math.Max(donor.Text.LastIndexOf(", ", StringComparison.Ordinal), donor.Text.LastIndexOf(" and ", StringComparison.Ordinal));
        var added = donor.Words.Where(word => word.Start > donor.Start + from).ToArray();
        var end = claim.Sentence.Words.Last().End;
        return from < 0 || added.Count(word => word.Rarity > 0.4 && !claim.Context.Holds(word)) < 2 || added.Length > 14
            ? null
            : Replace(row, end, end, donor.Source[(donor.Start + from)..added[^1].End], ClaimExamples.Neutral);
    }

    /// <summary>Every word is still in the context, and the claim is wrong all the same.</summary>
    private PackCase? Splice(PackCase row, Claim claim)
    {
        Word[] words = [.. claim.Sentence.Words];
        var other = random.Pick(claim.Context.Sentences);
        Word[] ending = [.. other.Words];
        var joints = words.Skip(3).SkipLast(2).SelectMany(word => ending.SkipLast(3).TakeLast(12).Where(same => same.Key == word.Key && word.Rarity == 0), (word, same) => (Own: word, Other: same));
        return !claim.Evidence.Take(2).Any(index => claim.Context.Sentences[index] == other) && random.Sample(joints, 1) is [var joint]
            ? Replace(row, joint.Own.End, words[^1].End, other.Source[joint.Other.End..ending[^1].End], null)
            : null;
    }

    private PackCase? RemoveEvidence(PackCase row, Claim claim)
    {
        var removed = claim.Evidence.Take(random.Next(1, 4)).Select(index => claim.Context.Sentences[index]).ToHashSet();
        string[] context = [string.Join('\n', claim.Context.Sentences.Where(sentence => !removed.Contains(sentence)).Select(sentence => sentence.Text))];
        var left = new EvidenceIndex(context, tokenizer);
        Word[] lost = [.. claim.Sentence.Words.Where(word => word.Rarity > 0.3 && claim.Context.Holds(word) && !left.Holds(word))];
        return left.IsEmpty || lost.Length < 3 ? null : row with { Context = context, Labels = Unsupported, Spans = [lost[0].Start..lost[^1].End], Category = ClaimExamples.Neutral };
    }

    private static double Held(Claim claim, IEnumerable<Word> words) => words.Where(claim.Context.Holds).Sum(word => word.Rarity) / (1 + words.Sum(word => word.Rarity));

    /// <summary>A word of that kind which neither the claim nor its nearest evidence has.</summary>
    private string? Absent(Claim claim, WordKind kind, IEnumerable<Excerpt> sentences)
    {
        var taken = claim.Sentence.Words.Concat(claim.Nearest.Words).Select(word => word.Key).ToHashSet();
        return Any(sentences.SelectMany(sentence => sentence.Words.Where(word => word.Kind == kind && !taken.Contains(word.Key)).Select(word => sentence.Source[word.Start..word.End])));
    }

    private T? Any<T>(IEnumerable<T> items)
        where T : class => random.Sample(items, 1).FirstOrDefault();

    private static PackCase Replace(PackCase row, int start, int end, string text, string? category) =>
        row with { Answer = row.Answer![..start] + text + row.Answer[end..], Labels = Unsupported, Spans = [start..(start + text.Length)], Category = category };
}
