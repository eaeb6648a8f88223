using System.Collections.Frozen;

namespace EvalOperator.Detection.Text;

/// <summary>Reads Cyrillic, Greek and small-capital letters as the Latin ones they imitate, but only among Latin text.</summary>
internal static class LookAlikes
{
    // Four Greek capitals imitate other letters than their lower case does.
    private const string Imitations = "ΗΜΝΥавекмнорстухіјѕԁһԛԝӏαβεζηικνορτυχıɑɡ";
    private const string Originals = "hmnyabekmhopctyxijsdhqwlabeznikvoptuxiag";
    private const string SmallCapitals = "ᴀʙᴄᴅᴇꜰɢʜɪᴊᴋʟᴍɴᴏᴘʀꜱᴛᴜᴠᴡʏᴢ";

    private static readonly FrozenDictionary<char, char> Latin =
        (Imitations + SmallCapitals).Zip(Originals + "abcdefghijklmnoprstuvwyz").ToFrozenDictionary(pair => pair.First, pair => pair.Second);

    /// <param name="word">Folded letters, which are changed in place.</param>
    /// <param name="origins">Where each of them is in <paramref name="text"/>.</param>
    /// <param name="afterLatin">Whether the word before was Latin, which decides for a word made of imitations alone.</param>
    /// <returns>The same for the next word.</returns>
    public static bool Restore(Span<char> word, ReadOnlySpan<(int Start, int End)> origins, string text, bool afterLatin)
    {
        var (latin, foreign) = (false, false);
        foreach (var letter in word)
        {
            latin |= char.IsAsciiLetter(letter) || SmallCapitals.Contains(letter, StringComparison.Ordinal);
            foreign |= !char.IsAscii(letter) && char.IsLetter(letter) && !Latin.ContainsKey(letter);
        }

        latin |= afterLatin && !foreign;
        for (var i = 0; latin && i < word.Length; i++)
        {
            word[i] = char.IsAscii(word[i]) ? word[i] : Latin.GetValueOrDefault(text[origins[i].Start], Latin.GetValueOrDefault(word[i], word[i]));
        }

        return latin;
    }
}
