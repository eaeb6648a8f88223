using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace EvalOperator.Contracts.Text;

/// <summary>
/// Reads JSON strings that System.Text.Json refuses. Python and JavaScript write half a surrogate pair
/// whenever a text was cut inside an emoji, and providers accept it.
/// </summary>
public static class JsonText
{
    /// <summary>The string's value. A lone surrogate is kept, so that two fragments join again.</summary>
    public static string Read(JsonElement element)
    {
        var raw = JsonMarshal.GetRawUtf8Value(element);
        return Unescape(Encoding.UTF8.GetString(raw[1..^1]));
    }

    public static string ReadName(JsonProperty property) =>
        Unescape(Encoding.UTF8.GetString(JsonMarshal.GetRawUtf8PropertyName(property)));

    /// <summary>Resolves JSON escapes anywhere in a text. What is not a complete escape stays as it is.</summary>
    public static string Unescape(string text)
    {
        if (!text.Contains('\\', StringComparison.Ordinal))
        {
            return text;
        }

        var result = new StringBuilder(text.Length);
        for (var i = 0; i < text.Length; i++)
        {
            if (text[i] != '\\' || i + 1 == text.Length)
            {
                result.Append(text[i]);
            }
            else if ("\"\\/bfnrt".IndexOf(text[i + 1], StringComparison.Ordinal) is >= 0 and var simple)
            {
                result.Append("\"\\/\b\f\n\r\t"[simple]);
                i++;
            }
            else if (text[i + 1] == 'u' && i + 6 <= text.Length
                && ushort.TryParse(text.AsSpan(i + 2, 4), NumberStyles.AllowHexSpecifier, null, out var code))
            {
                result.Append((char)code);
                i += 5;
            }
            else
            {
                result.Append('\\');
            }
        }

        return result.ToString();
    }
}
