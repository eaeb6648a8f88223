using System.Text.Json.Nodes;

namespace EvalOperator.Operator.Injection;

/// <summary>Points a pod's upstream variables at ports of the sidecar, and tells the sidecar where each port leads.</summary>
internal sealed class Rerouting(InjectionRequest request, Ports ports)
{
    private const string Loopback = "127.0.0.1";
    private const string OpenAi = "https://api.openai.com/v1";

    // The two OpenAI variables stand in for each other. Libraries differ in which they read first, and one that is
    // added must not send the calls meant for a private server to OpenAI.
    private static readonly Variable[] Known =
    [
        new("OPENAI_BASE_URL", "OPENAI_API_BASE", OpenAi),
        new("OPENAI_API_BASE", "OPENAI_BASE_URL", OpenAi),
        new("AZURE_OPENAI_ENDPOINT"),
        new("ANTHROPIC_BASE_URL", Default: "https://api.anthropic.com"),
    ];

    private static readonly string[] PlainProxies = ["HTTP_PROXY", "http_proxy", "ALL_PROXY", "all_proxy"];
    private static readonly string[] Exemptions = ["NO_PROXY", "no_proxy"];

    private readonly Dictionary<string, string> _proxyCopies = [];

    public SidecarEnvironment Environment { get; } = new();

    /// <summary>By what the sidecar tries in turn, its variables and then a default, the port.</summary>
    public OrderedDictionary<string, int> Routes { get; } = [];

    /// <param name="onlyDefined">Leave alone the variables that the container does not set. Another product's sidecar gets no defaults.</param>
    public void Patch(JsonNode container, string path, bool onlyDefined, JsonPatch patch)
    {
        var environment = new ContainerEnvironment(container, request.Keys);
        var named = (request.Policy.Spec.Injection.Variables ?? []).Select(variable => new Variable(variable.Name, Default: variable.Default));
        List<JsonObject> added = [], appended = [];
        var any = false;
        foreach (var variable in named.Concat(Known).DistinctBy(variable => variable.Name))
        {
            // A variable with no default is not added: some applications choose their provider by which one is set.
            if (!environment.Defines(variable.Name) && (onlyDefined || variable.Default is null))
            {
                continue;
            }

            any = true;
            var entry = Entry(variable.Name, $"http://{Loopback}:{PortFor(environment, variable)}");
            if (environment.IndexOf(variable.Name) is >= 0 and var index)
            {
                patch.Replace($"{path}/env/{index}", entry);
            }
            else
            {
                added.Add(entry);
            }
        }

        if (any)
        {
            KeepProxyWorking(environment, path, patch, appended);
        }

        // New variables go first, so that a $(NAME) in the container's own entries means the sidecar too.
        patch.Extend($"{path}/env", container["env"], first: added, last: appended);
    }

    private int PortFor(ContainerEnvironment environment, Variable variable)
    {
        var own = environment.Defines(variable.Name) ? Environment.Copy(environment, variable.Name) : null;
        var sibling = variable.Sibling is { } other && environment.Defines(other) ? Environment.Copy(environment, other) : null;
        var candidates = string.Join(' ', ((string?[])[own, sibling, variable.Default is null ? null : SidecarEnvironment.Literal(variable.Default)]).OfType<string>().Distinct());
        return Routes.TryGetValue(candidates, out var port) ? port : Routes[candidates] = ports.Take();
    }

    /// <summary>The sidecar needs the application's proxy to get out, and the application must not use it to reach the sidecar.</summary>
    private void KeepProxyWorking(ContainerEnvironment environment, string path, JsonPatch patch, List<JsonObject> appended)
    {
        foreach (var name in PlainProxies.Concat(Exemptions).Concat(["HTTPS_PROXY", "https_proxy"]).Where(name => !_proxyCopies.ContainsKey(name) && environment.Defines(name)))
        {
            _proxyCopies[name] = Environment.Copy(environment, name)!;
            Environment.Entries.Add(Entry(name, $"$({_proxyCopies[name]})"));
        }

        if (!PlainProxies.Any(environment.Defines))
        {
            return;
        }

        foreach (var name in Exemptions.Any(environment.Defines) ? Exemptions.Where(environment.Defines) : Exemptions)
        {
            var index = environment.IndexOf(name);
            if (index >= 0 && environment.Entries[index] is { } entry && entry["valueFrom"] is null)
            {
                patch.Replace($"{path}/env/{index}", Entry(name, (string?)entry["value"] is "*" ? "*" : $"{entry["value"]},{Loopback}".TrimStart(',')));
            }
            else
            {
                appended.Add(Entry(name, environment.Defines(name) ? $"$({name}),{Loopback}" : Loopback));
            }
        }
    }

    private static JsonObject Entry(string name, string value) => new() { ["name"] = name, ["value"] = value };

    private sealed record Variable(string Name, string? Sibling = null, string? Default = null);
}
