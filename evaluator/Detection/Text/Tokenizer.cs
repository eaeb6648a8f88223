using System.Text;

namespace EvalOperator.Detection.Text;

/// <summary>
/// BERT's uncased WordPiece, with offsets into the original text. Stock tokenizers turn a whole word into [UNK] when it
/// is very long or holds one unknown character, which would hide it from the guard; this one loses only that character.
/// </summary>
public sealed class Tokenizer
{
    public const int Unknown = 100;
    public const int Cls = 101;
    public const int Sep = 102;

    private const int MaxWordLength = 100;

    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _wordStarts;
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _continuations;
    private readonly int _longestPiece;

    public Tokenizer(IReadOnlyList<string> vocabulary)
    {
        CharacterFolding.EnsureAvailable();
        Dictionary<string, int> starts = [], continuations = [];
        for (var id = 0; id < vocabulary.Count; id++)
        {
            var piece = vocabulary[id];
            if (piece.StartsWith("##", StringComparison.Ordinal))
            {
                continuations[piece[2..]] = id;
            }
            else
            {
                starts[piece] = id;
            }
        }

        _wordStarts = starts.GetAlternateLookup<ReadOnlySpan<char>>();
        _continuations = continuations.GetAlternateLookup<ReadOnlySpan<char>>();
        _longestPiece = vocabulary.Max(piece => piece.Length);
    }

    /// <summary>Stops soon after <paramref name="limit"/> tokens, so that a huge text is found too long at little cost.</summary>
    public Token[] Encode(string text, int limit = int.MaxValue)
    {
        var tokens = new List<Token>();
        Span<char> word = stackalloc char[MaxWordLength];
        Span<(int Start, int End)> origins = stackalloc (int, int)[MaxWordLength];
        var (length, latin) = (0, false);
        for (var at = 0; at < text.Length && tokens.Count <= limit;)
        {
            Rune.DecodeFromUtf16(text.AsSpan(at), out var rune, out var width);
            foreach (var folded in CharacterFolding.Fold(rune))
            {
                var alone = CharacterFolding.StandsAlone(folded);
                if (alone || length == MaxWordLength)
                {
                    latin = LookAlikes.Restore(word[..length], origins, text, latin);
                    AddPieces(word[..length], origins, tokens);
                    length = 0;
                }

                if (folded != ' ')
                {
                    origins[length] = (at, at + width);
                    word[length++] = folded;
                }

                if (alone)
                {
                    AddPieces(word[..length], origins, tokens);
                    length = 0;
                }
            }

            at += width;
        }

        LookAlikes.Restore(word[..length], origins, text, latin);
        AddPieces(word[..length], origins, tokens);
        return [.. tokens];
    }

    private void AddPieces(ReadOnlySpan<char> word, ReadOnlySpan<(int Start, int End)> origins, List<Token> tokens)
    {
        var pieces = _wordStarts;
        for (var at = 0; at < word.Length;)
        {
            var length = Math.Min(_longestPiece, word.Length - at);
            var id = Unknown;
            while (length > 0 && !pieces.TryGetValue(word.Slice(at, length), out id))
            {
                length--;
            }

            if (length > 0)
            {
                tokens.Add(new Token(id, origins[at].Start, origins[at + length - 1].End));
                pieces = _continuations;
                at += length;
                continue;
            }

            if (at > 0 && tokens[^1].Id == Unknown)
            {
                tokens[^1] = tokens[^1] with { End = origins[at].End };
            }
            else
            {
                tokens.Add(new Token(Unknown, origins[at].Start, origins[at].End));
            }

            pieces = _wordStarts;
            at++;
        }
    }
}
