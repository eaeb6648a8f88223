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

            var parts = (length + maxTokens - 1) / maxTokens;
            for (var part = 0; part < parts; part++)
            {
                var from = start + (int)((long)length * part / parts);
                var to = start + (int)((long)length * (part + 1) / parts);
                pieces.Add(new ArraySegment<Token>(tokens, from, to - from));
            }

            start = i + 1;
        }

        return pieces;
    }

    private static bool EndsSentence(string text, Token[] tokens, int i)
    {
        var (token, next) = (tokens[i], tokens[i + 1]);
        var gap = text.AsSpan(token.End, Math.Max(0, next.Start - token.End));
        return gap.Contains('\n') || text[token.Start] switch
        {
            '。' or '！' or '？' => true,
            '!' or '?' => !gap.IsEmpty,
            '.' => !gap.IsEmpty && !char.IsLower(text[next.Start]) && !IsAbbreviation(text, tokens[i - 1]),
            _ => false,
        };
    }

    private static bool IsAbbreviation(string text, Token word) => word.End - word.Start <= 2 && char.IsUpper(text[word.Start]);
}
