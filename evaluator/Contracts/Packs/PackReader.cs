using System.Text;
using System.Text.Json;
using EvalOperator.Contracts.Text;

namespace EvalOperator.Contracts.Packs;

/// <param name="Json">The line as it was written, with fields that this release does not read.</param>
public sealed record PackLine(int Number, ReadOnlyMemory<char> Json, PackCase Case);

/// <summary>Streams the cases of a JSON Lines pack.</summary>
public static class PackReader
{
    public const int MaxLineCharacters = 32 * 1024 * 1024;

    /// <exception cref="InvalidDataException">A line is not a case. The message names the line and the cause.</exception>
    public static IEnumerable<PackCase> Read(string path) => ReadLines(path, path).Select(line => line.Case);

    /// <param name="name">What errors call the file.</param>
    public static IEnumerable<PackLine> ReadLines(string path, string name)
    {
        using var reader = TextFile.Open(path);
        var buffer = new StringBuilder();
        for (var number = 1; ; number++)
        {
            PackLine? parsed;
            try
            {
                if (ReadLine(reader, buffer) is not { } line)
                {
                    yield break;
                }

                parsed = Parse(line, number);
            }
            catch (Exception error) when (error is JsonException or InvalidDataException or InvalidOperationException)
            {
                var cause = error is JsonException { BytePositionInLine: { } at }
                    ? $"not valid JSON at byte {at + 1}. A pack has one JSON object on each line."
                    : error.Message;
                throw new InvalidDataException($"{name}, line {number}: {cause}", error);
            }

            if (parsed is not null)
            {
                yield return parsed;
            }
        }
    }

    private static PackLine? Parse(string line, int number)
    {
        if (line.Contains(TextFile.Undecodable, StringComparison.Ordinal))
        {
            throw new InvalidDataException(TextFile.EncodingAdvice);
        }

        // Files joined with cat keep their byte-order marks, and DOS tools end a file with Ctrl-Z.
        var json = line.AsMemory().Trim().Trim("\uFEFF\u001A");
        if (json.IsEmpty)
        {
            return null;
        }

        using var document = JsonDocument.Parse(json, new JsonDocumentOptions { AllowTrailingCommas = true });
        return new PackLine(number, json, PackCaseParser.Parse(document.RootElement));
    }

    private static string? ReadLine(TextReader reader, StringBuilder buffer)
    {
        buffer.Clear();
        int next;
        while ((next = reader.Read()) is not (-1 or '\n' or '\r'))
        {
            if (buffer.Append((char)next).Length > MaxLineCharacters)
            {
                throw new InvalidDataException($"the line is longer than {MaxLineCharacters} characters.");
            }
        }

        if (next == '\r' && reader.Peek() == '\n')
        {
            reader.Read();
        }

        return next == -1 && buffer.Length == 0 ? null : buffer.ToString();
    }
}
