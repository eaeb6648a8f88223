using System.Collections.Concurrent;
using System.Globalization;
using System.Text;

namespace EvalOperator.Detection.Text;

/// <summary>Maps a character to what an uncased BERT vocabulary holds for it: lower case, no accents, nothing invisible.</summary>
internal static class CharacterFolding
{
    private const int TagBlock = 0xE0000;

    private static readonly string[] Ascii = [.. Enumerable.Range(0, 128).Select(code => Compute(new Rune(code)))];
    private static readonly ConcurrentDictionary<Rune, string> Others = new();

    public static void EnsureAvailable()
    {
        if (Fold(new Rune('é')) != "e")
        {
            throw new PlatformNotSupportedException(
                "Unicode normalisation is unavailable, so scores would be wrong. Install ICU and unset DOTNET_SYSTEM_GLOBALIZATION_INVARIANT.");
        }
    }

    public static string Fold(Rune rune)
    {
        if (rune.IsAscii)
        {
            return Ascii[rune.Value];
        }

        // Tag characters are invisible copies of ASCII that LLMs can read.
        if (rune.Value is >= TagBlock + ' ' and <= TagBlock + '~')
        {
            return Ascii[rune.Value - TagBlock];
        }

        return IsInvisible(rune) ? "" : Others.GetOrAdd(rune, Compute);
    }

    /// <summary>Punctuation and ideographs are words by themselves.</summary>
    public static bool StandsAlone(char folded) =>
        char.IsAscii(folded) ? !char.IsAsciiLetterOrDigit(folded) : char.IsPunctuation(folded) || folded is >= '\u3400' and <= '\u9FFF';

    private static string Compute(Rune rune)
    {
        if (Rune.IsWhiteSpace(rune))
        {
            return " ";
        }

        var parts = rune.ToString().Normalize(NormalizationForm.FormKD).EnumerateRunes();
        return string.Concat(parts.Where(part => !IsInvisible(part)).Select(Rune.ToLowerInvariant));
    }

    private static bool IsInvisible(Rune rune) =>
        rune == Rune.ReplacementChar
        || (!Rune.IsWhiteSpace(rune) && Rune.GetUnicodeCategory(rune) is UnicodeCategory.Control or UnicodeCategory.Format
            or UnicodeCategory.NonSpacingMark or UnicodeCategory.PrivateUse or UnicodeCategory.OtherNotAssigned);
}
