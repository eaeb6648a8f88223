using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace EvalOperator.ClusterSupport;

/// <summary>A container's variables, resolved as the kubelet resolves them.</summary>
public static partial class KubeletVariables
{
    /// <param name="field">Gives a field of the pod's metadata.</param>
    /// <param name="data">Gives the data of a Secret (true) or a ConfigMap (false), by name.</param>
    public static Dictionary<string, string> Of(JsonNode container, Func<string, string?> field, Func<string, bool, Dictionary<string, string>> data)
    {
        Dictionary<string, string> Data(JsonNode? secret, JsonNode? configMap) => data((string)(secret ?? configMap)!["name"]!, secret is not null);

        var variables = new Dictionary<string, string>();
        foreach (var source in container["envFrom"]?.AsArray() ?? [])
        {
            foreach (var (key, value) in Data(source!["secretRef"], source["configMapRef"]))
            {
                variables[source["prefix"] + key] = value;
            }
        }

        foreach (var entry in container["env"]?.AsArray() ?? [])
        {
            var from = entry!["valueFrom"];
            var value = from is null ? Expand((string?)entry["value"] ?? "", variables)
                : from["fieldRef"] is { } reference ? field(((string)reference["fieldPath"]!).Split('.')[1])
                : Data(from["secretKeyRef"], from["configMapKeyRef"]).GetValueOrDefault((string)(from["secretKeyRef"] ?? from["configMapKeyRef"])!["key"]!);
            if (value is not null)
            {
                variables[(string)entry["name"]!] = value;
            }
        }

        return variables;
    }

    public static string Expand(string text, IReadOnlyDictionary<string, string> variables) =>
        Reference().Replace(text, match => match.Value == "$$" ? "$" : variables.GetValueOrDefault(match.Groups[1].Value, match.Value));

    [GeneratedRegex(@"\$\$|\$\(([^)]*)\)")]
    private static partial Regex Reference();
}
