using EvalOperator.Detection.Text;

namespace EvalOperator.Detection.Models;

/// <summary>One sequence as the encoder takes it. Training and serving build theirs with the same code.</summary>
/// <param name="Types">0 for the first text and 1 for the second, plus 2 where the token is marked as occurring in both.</param>
public sealed record EncoderInput(long[] Ids, long[] Types)
{
    public const int TypeCount = 4;

    public static EncoderInput Of(IEnumerable<Token> text)
    {
        long[] ids = [Tokenizer.Cls, .. text.Select(token => (long)token.Id), Tokenizer.Sep];
        return new EncoderInput(ids, new long[ids.Length]);
    }

    public static EncoderInput Pair(IReadOnlyCollection<Token> first, IEnumerable<Token> second)
    {
        long[] ids = [.. Of(first).Ids, .. second.Select(token => (long)token.Id), Tokenizer.Sep];
        var types = new long[ids.Length];
        types.AsSpan(first.Count + 2).Fill(1);
        return new EncoderInput(ids, types);
    }

    /// <summary>Marks the tokens that a pair's texts share, which a small encoder is slow to learn by itself.</summary>
    public EncoderInput WithSharedTokensMarked()
    {
        var shared = Ids.Where((_, i) => Types[i] == 0).Intersect(Ids.Where((_, i) => Types[i] == 1)).Where(id => id > Tokenizer.Sep).ToHashSet();
        return this with { Types = [.. Types.Select((type, i) => shared.Contains(Ids[i]) ? type + 2 : type)] };
    }
}
