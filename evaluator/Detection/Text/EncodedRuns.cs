using System.Buffers.Text;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace EvalOperator.Detection.Text;

/// <summary>An LLM reads base64 and percent-encoding, so the guard scores what such runs say.</summary>
public static partial class EncodedRuns
{
    private const int MaxDepth = 2;

    /// <summary>Tokenizes a text with its encoded runs decoded. The tokens of a run have the offsets of the whole run.</summary>
    public static Token[] EncodeDecoded(this Tokenizer tokenizer, string text, int limit = int.MaxValue) => Read(tokenizer, text, limit, MaxDepth);

    private static Token[] Read(Tokenizer tokenizer, string text, int limit, int depth)
    {
        List<Token> tokens = [];
        var done = 0;
        void AddPlain(int end)
        {
            var offset = done;
            tokens.AddRange(tokenizer.Encode(text[done..end], limit - tokens.Count).Select(token => new Token(token.Id, token.Start + offset, token.End + offset)));
        }

        for (var run = Run().Match(text); depth > 0 && run.Success && tokens.Count <= limit; run = run.NextMatch())
        {
            if ((run.Value.Contains('%') ? Uri.UnescapeDataString(run.Value) : FromBase64(run.Value)) is { } decoded)
            {
                AddPlain(run.Index);
                var (start, end) = (run.Index, done = run.Index + run.Length);
                tokens.AddRange(Read(tokenizer, decoded, limit - tokens.Count, depth - 1).Select(token => new Token(token.Id, start, end)));
            }
        }

        AddPlain(text.Length);
        return [.. tokens];
    }

    // Keys, digests and long identifiers also fit the alphabet, but do not decode to text.
    private static string? FromBase64(string run)
    {
        var digits = run.TrimEnd('=').Replace('+', '-').Replace('/', '_');
        if (!Base64Url.IsValid(digits))
        {
            return null;
        }

        var bytes = Base64Url.DecodeFromChars(digits);
        return Utf8.IsValid(bytes) && bytes.All(value => value >= ' ' || char.IsWhiteSpace((char)value)) ? Encoding.UTF8.GetString(bytes) : null;
    }

    [GeneratedRegex(@"(?<![A-Za-z0-9])(?>[A-Za-z0-9]*)(?:%[0-9A-Fa-f]{2}[A-Za-z0-9]*)+|[A-Za-z0-9+/_-]{16,}={0,2}")]
    private static partial Regex Run();
}
