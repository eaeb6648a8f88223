namespace EvalOperator.Detection.Text;

/// <summary>Cuts a tokenized text at sentence ends and line breaks. Every token lands in exactly one piece.</summary>
public static class Sentences
{
    // Keeps list numbers, initials and titles such as "Dr." attached to what follows.
    private const int MinTokens = 4;

    public static List<ArraySegment<Token>> Split(string text, Token[] tokens, int maxTokens)
    {
        var pieces = new List<ArraySegment<Token>>();
        var start = 0;
        for (var i = 0; i < tokens.Length; i++)
        {
            var length = i + 1 - start;
            if (i + 1 < tokens.Length && (length < MinTokens || !EndsSentence(text, tokens, i)))
            {
                continue;
            }

            while (i + 1 - start > maxTokens)
            {
                var cut = Cut(text, tokens, start, Math.Min(maxTokens, (i + 1 - start) * 2 / 3));
                pieces.Add(new ArraySegment<Token>(tokens, start, cut));
                start += cut;
            }

            pieces.Add(new ArraySegment<Token>(tokens, start, i + 1 - start));
            start = i + 1;
        }

        return pieces;
    }

    /// <summary>The length of the next piece of a long sentence: up to a late comma if there is one, so that a field of a record stays whole.</summary>
    private static int Cut(string text, Token[] tokens, int start, int most)
    {
        for (var length = most; length > most / 2; length--)
        {
            if (text[tokens[start + length - 1].Start] is ',' or ';')
            {
                return length;
            }
        }

        return most;
    }

    private static bool EndsSentence(string text, Token[] tokens, int i)
    {
        var (token, next) = (tokens[i], tokens[i + 1]);
        var gap = text.AsSpan(token.End, Math.Max(0, next.Start - token.End));
        return gap.Contains('\n') || text[token.Start] switch
        {
            '。' or '！' or '？' => true,
            '!' or '?' => !gap.IsEmpty,
            '.' => !gap.IsEmpty && (!char.IsLower(text[next.Start]) || token.Start > tokens[i - 1].End) && !IsAbbreviation(text, tokens[i - 1]),
            _ => false,
        };
    }

    private static bool IsAbbreviation(string text, Token word) => word.End - word.Start <= 2 && char.IsUpper(text[word.Start]);
}
