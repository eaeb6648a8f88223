using EvalOperator.Contracts.Text;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace EvalOperator.Crds.Reading;

/// <summary>Loads a YAML file of bounded size and depth.</summary>
public static class YamlDocuments
{
    public const int MaxCharacters = 4 * 1024 * 1024;
    public const int MaxDepth = 64;

    public static IReadOnlyList<YamlNode> Read(TextReader reader)
    {
        var text = ReadBounded(reader).TrimStart('\uFEFF').TrimEnd('\u001A');
        if (text.IndexOf(TextFile.Undecodable, StringComparison.Ordinal) is >= 0 and var at)
        {
            throw new InvalidDataException($"line {text.AsSpan(0, at).Count('\n') + 1}: {TextFile.EncodingAdvice}");
        }

        try
        {
            // Loading recurses, so the depth is measured first on the flat list of events.
            var events = new Parser(new StringReader(text));
            for (var depth = 0; events.MoveNext();)
            {
                depth += events.Current!.NestingIncrease;
                if (depth > MaxDepth)
                {
                    throw new InvalidDataException($"line {events.Current.Start.Line}: nested deeper than {MaxDepth} levels.");
                }
            }

            var stream = new YamlStream();
            stream.Load(new StringReader(text));
            return [.. stream.Documents.Select(document => document.RootNode)];
        }
        catch (YamlException error)
        {
            throw new InvalidDataException($"line {error.Start.Line}: not valid YAML: {error.Message}", error);
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException)
        {
            throw new InvalidDataException("not valid YAML. Look for a bracket or quote that is never closed.", error);
        }
    }

    private static string ReadBounded(TextReader reader)
    {
        using var text = new StringWriter();
        var buffer = new char[4096];
        while (reader.Read(buffer) is > 0 and var count)
        {
            text.Write(buffer, 0, count);
            if (text.GetStringBuilder().Length > MaxCharacters)
            {
                throw new InvalidDataException($"the file is longer than {MaxCharacters} characters.");
            }
        }

        return text.ToString();
    }
}
