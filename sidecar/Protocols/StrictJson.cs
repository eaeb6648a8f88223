using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using EvalOperator.Contracts.Text;

namespace EvalOperator.Sidecar.Protocols;

/// <summary>JSON that every parser reads the same way. Anything else could show the guard one text and the model another.</summary>
internal static class StrictJson
{
    public const int MaxDepth = 128;

    /// <exception cref="InvalidDataException">The message names the fault and quotes none of the values.</exception>
    public static JsonDocument ParseObject(ReadOnlyMemory<byte> utf8)
    {
        var json = WithoutMark(utf8);
        if (!Utf8.IsValid(json.Span))
        {
            throw new InvalidDataException("The body is not valid UTF-8.");
        }

        JsonDocument document;
        try
        {
            document = JsonDocument.Parse(json, new JsonDocumentOptions { MaxDepth = MaxDepth });
        }
        catch (JsonException error)
        {
            throw new InvalidDataException(error.Message.Contains("maximum configured depth", StringComparison.Ordinal)
                ? $"The JSON is nested deeper than {MaxDepth} levels."
                : $"The body is not valid JSON at line {error.LineNumber + 1}, byte {error.BytePositionInLine + 1}.");
        }

        var problem = document.RootElement.ValueKind == JsonValueKind.Object ? FindDuplicate(document.RootElement) : "The body must be a JSON object.";
        if (problem is not null)
        {
            document.Dispose();
            throw new InvalidDataException(problem);
        }

        return document;
    }

    public static ReadOnlyMemory<byte> WithoutMark(ReadOnlyMemory<byte> utf8) => utf8.Span.StartsWith(Encoding.UTF8.Preamble) ? utf8[3..] : utf8;

    /// <returns>Null if the field is absent or null.</returns>
    /// <exception cref="InvalidDataException">A key differs from the name only in case. Servers written in Go would take it for the field.</exception>
    public static JsonElement? Field(this JsonElement parent, string name)
    {
        JsonElement? found = null;
        foreach (var property in parent.EnumerateObject())
        {
            var key = JsonText.ReadName(property);
            if (key == name)
            {
                found = property.Value.ValueKind == JsonValueKind.Null ? null : property.Value;
            }
            else if (key.Replace('\u017F', 's').Replace('\u212A', 'k').Equals(name, StringComparison.OrdinalIgnoreCase))
            {
                throw new InvalidDataException($"The JSON is ambiguous: some servers would read the key '{key}' as '{name}'.");
            }
        }

        return found;
    }

    public static string? Text(this JsonElement parent, string name) => parent.Field(name) is { ValueKind: JsonValueKind.String } text ? JsonText.Read(text) : null;

    public static long? Integer(this JsonElement parent, string name) =>
        parent.Field(name) is { ValueKind: JsonValueKind.Number } number && number.TryGetDouble(out var value) && double.IsInteger(value) ? (long)value : null;

    private static string? FindDuplicate(JsonElement element)
    {
        if (element.ValueKind == JsonValueKind.Array)
        {
            return element.EnumerateArray().Select(FindDuplicate).FirstOrDefault(problem => problem is not null);
        }

        if (element.ValueKind != JsonValueKind.Object)
        {
            return null;
        }

        var keys = new HashSet<string>(StringComparer.Ordinal);
        foreach (var property in element.EnumerateObject())
        {
            var key = JsonText.ReadName(property);
            if ((keys.Add(key) ? FindDuplicate(property.Value) : $"The JSON is ambiguous: the key '{key[..Math.Min(key.Length, 64)]}' occurs twice in one object.") is { } problem)
            {
                return problem;
            }
        }

        return null;
    }
}
