using System.Text.Json.Nodes;

namespace EvalOperator.Operator.Injection;

/// <summary>An RFC 6902 patch under construction.</summary>
internal sealed class JsonPatch
{
    public JsonArray Operations { get; } = [];

    public void Add(string path, JsonNode value) => Operations.Add(new JsonObject { ["op"] = "add", ["path"] = path, ["value"] = value });

    public void Replace(string path, JsonNode value) => Operations.Add(new JsonObject { ["op"] = "replace", ["path"] = path, ["value"] = value });

    /// <summary>Adds to both ends of a list, which need not exist yet.</summary>
    public void Extend(string path, JsonNode? existing, IReadOnlyList<JsonNode> first, IReadOnlyList<JsonNode> last)
    {
        if (existing is null && first.Count + last.Count > 0)
        {
            Add(path, new JsonArray([.. first, .. last]));
            return;
        }

        foreach (var (index, item) in first.Index())
        {
            Add($"{path}/{index}", item);
        }

        foreach (var item in last)
        {
            Add($"{path}/-", item);
        }
    }
}
