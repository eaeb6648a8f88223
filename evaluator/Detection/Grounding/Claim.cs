using EvalOperator.Detection.Models;
using EvalOperator.Detection.Text;

namespace EvalOperator.Detection.Grounding;

/// <summary>One sentence of an answer, with the evidence that it is checked against.</summary>
public sealed class Claim
{
    public const int MaxTokens = 72;

    // An answer as short as "Yes." or "In 1974." means nothing without its question.
    private const int FragmentWords = 4;
    private const int QuestionTokens = 32;

    private readonly Token[] _question;

    private Claim(Excerpt sentence, EvidenceIndex context, Excerpt? question)
    {
        (Sentence, Context, _question) = (sentence, context, question?.Tokens.ToArray() ?? []);
        Evidence = context.Choose(sentence.Words.Concat(question?.Words ?? []));
    }

    public Excerpt Sentence { get; }

    public EvidenceIndex Context { get; }

    /// <summary>Indexes into the context's sentences, nearest first.</summary>
    public IReadOnlyList<int> Evidence { get; }

    public Excerpt Nearest => Context.Sentences[Evidence[0]];

    public static IEnumerable<Claim> Split(string question, string answer, EvidenceIndex context, Tokenizer tokenizer)
    {
        Excerpt[] sentences = context.IsEmpty ? [] : [.. Excerpt.Split(answer, tokenizer, MaxTokens).Where(sentence => sentence.Words.Any())];
        var asked = sentences is [var only] && only.Words.Count() <= FragmentWords ? Excerpt.Split(question, tokenizer, QuestionTokens).LastOrDefault() : null;
        return sentences.Select(sentence => new Claim(sentence, context, asked));
    }

    /// <summary>The evidence in its original order, then the claim. Types say which words match, which a small encoder is slow to learn.</summary>
    public EncoderInput Input()
    {
        Excerpt[] evidence = [.. Evidence.Order().Select(index => Context.Sentences[index])];
        var claimed = Sentence.Words.Select(word => word.Key).ToHashSet();
        var shown = evidence.SelectMany(sentence => sentence.Words).SelectMany(word => (string?[])[word.Key, word.Alias]).ToHashSet();
        var phrases = evidence.SelectMany(sentence => sentence.Words.Zip(sentence.Words.Skip(1), (first, second) => (first.Key, second.Key))).ToHashSet();
        var continuing = Sentence.Words.Zip(Sentence.Words.Skip(1)).Where(pair => phrases.Contains((pair.First.Key, pair.Second.Key))).Select(pair => pair.Second).ToHashSet();
        TokenType OfClaim(Word word) =>
            continuing.Contains(word) ? TokenType.ContinuesPhrase
            : word.Kind == WordKind.Mark || shown.Contains(word.Key) ? TokenType.InEvidence
            : Context.Holds(word) ? TokenType.ElsewhereInContext
            : TokenType.Second;

        TokenType[] types =
        [
            TokenType.First,
            .. evidence.SelectMany(sentence => sentence.WordOfToken).Select(word => claimed.Contains(word.Key) ? TokenType.InClaim : TokenType.First),
            TokenType.First,
            .. _question.Select(_ => TokenType.Question),
            .. Sentence.WordOfToken.Select(OfClaim),
            TokenType.InEvidence,
        ];
        return EncoderInput.Pair([.. evidence.SelectMany(sentence => sentence.Tokens)], _question.Concat(Sentence.Tokens)) with { Types = [.. types.Select(type => (long)type)] };
    }

    /// <summary>Where the claim's own tokens are in <see cref="Input"/>.</summary>
    public Range Positions => ^(Sentence.Tokens.Count + 1)..^1;
}
