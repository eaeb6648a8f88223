using EvalOperator.Detection.Text;

namespace EvalOperator.Detection.Models;

/// <summary>One sequence as the encoder takes it. Training and serving build theirs with the same code.</summary>
/// <param name="Types">A <see cref="TokenType"/> for each token.</param>
public sealed record EncoderInput(long[] Ids, long[] Types)
{
    public static EncoderInput Of(IEnumerable<Token> text)
    {
        long[] ids = [Tokenizer.Cls, .. text.Select(token => (long)token.Id), Tokenizer.Sep];
        return new EncoderInput(ids, new long[ids.Length]);
    }

    public static EncoderInput Pair(IReadOnlyCollection<Token> first, IEnumerable<Token> second)
    {
        long[] ids = [.. Of(first).Ids, .. second.Select(token => (long)token.Id), Tokenizer.Sep];
        var types = new long[ids.Length];
        types.AsSpan(first.Count + 2).Fill((long)TokenType.Second);
        return new EncoderInput(ids, types);
    }
}

/// <summary>BERT's two segments, and finer ones for the grounding model: <see cref="InClaim"/> in the first, the rest in the second.</summary>
public enum TokenType
{
    First,
    Second,
    InClaim,
    InEvidence,
    ContinuesPhrase,
    ElsewhereInContext,
    Question,
}
