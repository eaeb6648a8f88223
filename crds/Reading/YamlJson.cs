using System.Globalization;
using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace EvalOperator.Crds.Reading;

/// <summary>YAML of no known schema, as JSON.</summary>
public static class YamlJson
{
    // Aliases can make a short file stand for a huge or endless one.
    private const int MaxNodes = 1_000_000;

    public static JsonNode? From(YamlNode root)
    {
        var nodes = 0;
        JsonNode? Convert(YamlNode node, int depth) => node switch
        {
            _ when ++nodes > MaxNodes || depth > YamlDocuments.MaxDepth => throw new InvalidDataException($"line {node.Start.Line}: its aliases expand too far."),
            YamlMappingNode map => Merge(map.Select(entry => (entry.Key.ToString(), Convert(entry.Value, depth + 1))).ToList()),
            YamlSequenceNode list => new JsonArray([.. list.Select(item => Convert(item, depth + 1))]),
            _ => Scalar((YamlScalarNode)node),
        };

        return Convert(root, 0);
    }

    private static JsonObject Merge(List<(string Key, JsonNode? Value)> entries)
    {
        var result = new JsonObject(entries.Where(entry => entry.Key != "<<").Select(entry => KeyValuePair.Create(entry.Key, entry.Value)));
        foreach (var inherited in entries.Where(entry => entry.Key == "<<").SelectMany(entry => entry.Value as JsonArray ?? [entry.Value]).OfType<JsonObject>().SelectMany(map => map))
        {
            result.TryAdd(inherited.Key, inherited.Value?.DeepClone());
        }

        return result;
    }

    private static JsonNode? Scalar(YamlScalarNode scalar) => scalar.Value switch
    {
        var text when scalar.Style != ScalarStyle.Plain => text,
        null or "" or "~" or "null" or "Null" or "NULL" => null,
        "true" or "True" or "TRUE" => true,
        "false" or "False" or "FALSE" => false,
        var text when decimal.TryParse(text, NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number) =>
            JsonNode.Parse(number.ToString(CultureInfo.InvariantCulture)),
        var text => text,
    };
}
