using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace EvalOperator.Operator.Injection;

/// <summary>The variables that the sidecar takes over from the application. Definitions are copied and no value is read: the kubelet resolves them.</summary>
internal sealed partial class SidecarEnvironment
{
    private const int MaxCopies = 500;

    private readonly Dictionary<string, string> _copies = [];
    private int _steps;

    public List<JsonObject> Entries { get; } = [];

    /// <summary>Keeps the kubelet from expanding <c>$(…)</c> in a text.</summary>
    public static string Literal(string text) => text.Replace("$", "$$", StringComparison.Ordinal);

    /// <summary>Copies a variable along with those that its value refers to. Containers that define it alike share the copy.</summary>
    /// <returns>Its name in the sidecar, or null if the container does not define it.</returns>
    public string? Copy(ContainerEnvironment from, string name, int before = int.MaxValue)
    {
        if (++_steps > MaxCopies * 20 || _copies.Count > MaxCopies)
        {
            throw new InvalidDataException($"Its upstream variables refer to more than {MaxCopies} others.");
        }

        JsonObject[] definitions = [.. from.Definitions(name, before).Select(found => Rewritten(from, found.Definition, found.Index))];
        if (definitions.Length == 0)
        {
            return null;
        }

        var identity = string.Join('\n', definitions.Select(definition => definition.ToJsonString()));
        if (!_copies.TryGetValue(identity, out var copy))
        {
            _copies[identity] = copy = $"APP_{_copies.Count + 1}_{name}";
            foreach (var definition in definitions)
            {
                definition.Insert(0, "name", copy);
                Entries.Add(definition);
            }
        }

        return copy;
    }

    // A reference that the container does not define may be a Service's variable, which the sidecar gets too.
    private JsonObject Rewritten(ContainerEnvironment from, JsonObject definition, int index) => definition["valueFrom"] is { } source
        ? new JsonObject { ["valueFrom"] = source.DeepClone() }
        : new JsonObject
        {
            ["value"] = Reference().Replace(
                (string?)definition["value"] ?? "",
                match => match.Groups[1].Success && Copy(from, match.Groups[1].Value, index) is { } copy ? $"$({copy})" : match.Value),
        };

    [GeneratedRegex(@"\$\$|\$\(([^)]{1,253})\)")]
    private static partial Regex Reference();
}
