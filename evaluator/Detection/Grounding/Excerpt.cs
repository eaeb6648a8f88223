using EvalOperator.Detection.Text;

namespace EvalOperator.Detection.Grounding;

/// <summary>A sentence, or a part of a long one.</summary>
/// <param name="WordOfToken">For each token, the word that it is a piece of.</param>
public sealed record Excerpt(string Source, ArraySegment<Token> Tokens, ArraySegment<Word> WordOfToken)
{
    public int Start => Tokens[0].Start;

    public int End => Tokens[^1].End;

    public string Text => Source[Start..End];

    public IEnumerable<Word> Words => WordOfToken.Where((word, i) => word.Kind != WordKind.Mark && (i == 0 || !ReferenceEquals(word, WordOfToken[i - 1])));

    public static Excerpt[] Split(string text, Tokenizer tokenizer, int maxTokens)
    {
        var pieces = WordReader.Read(text, tokenizer).SelectMany(read => read.Ids, (read, id) => (Token: new Token(id, read.Word.Start, read.Word.End), read.Word)).ToArray();
        Word[] words = [.. pieces.Select(piece => piece.Word)];
        return [.. Sentences.Split(text, [.. pieces.Select(piece => piece.Token)], maxTokens).Select(tokens => new Excerpt(text, tokens, new(words, tokens.Offset, tokens.Count)))];
    }
}
