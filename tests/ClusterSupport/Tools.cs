using System.Text.Json.Nodes;
using EvalOperator.Crds.Reading;
using EvalOperator.TestSupport;
using Xunit;

namespace EvalOperator.ClusterSupport;

/// <summary>Programs that tests run: from KUBEBUILDER_ASSETS, or else from PATH.</summary>
public static class Tools
{
    public const string ApiServer = "an API server";
    public const string Root = "root";

    public static string Chart => Checkout.PathOf("charts/evaloperator");

    public static string? Assets => Environment.GetEnvironmentVariable("KUBEBUILDER_ASSETS") is { Length: > 0 } folder ? folder : null;

    public static string? Find(string name) =>
        $"{Assets}:{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin".Split(':', StringSplitOptions.RemoveEmptyEntries).Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);

    /// <returns>What it printed.</returns>
    /// <exception cref="InvalidOperationException">It failed. The message holds its errors.</exception>
    public static async Task<string> RunAsync(string name, params string[] arguments)
    {
        using var process = new ChildProcess(Find(name) ?? name, arguments);
        return await process.ExitAsync() == 0 ? process.Output : throw new InvalidOperationException($"{name} {string.Join(' ', arguments)}: {process.Errors}{process.Output}");
    }

    public static JsonNode[] FromYaml(string yaml) => [.. YamlDocuments.Read(new StringReader(yaml)).Select(YamlJson.From).OfType<JsonObject>()];

    internal static string? Lacking(string need) => need switch
    {
        ApiServer => Assets is not null || File.Exists("/var/run/docker.sock") || Environment.GetEnvironmentVariable("DOCKER_HOST") is not null
            ? Lacking("kubectl") ?? Lacking("helm")
            : "There is no API server: set KUBEBUILDER_ASSETS, or run Docker for K3s.",
        Root => Environment.IsPrivilegedProcess ? null : "It makes Linux namespaces, which needs root.",
        _ when need.StartsWith("EVALOPERATOR_", StringComparison.Ordinal) => new FactNeedingAttribute(need).Skip,
        _ => Find(need) is null ? $"{need} is not on PATH. hack/test installs it." : null,
    };
}

/// <summary>A test that is reported as skipped, with the reason, where something that it needs is missing.</summary>
public sealed class FactWithAttribute : FactAttribute
{
    public FactWithAttribute(params string[] needs) => Skip = needs.Select(Tools.Lacking).FirstOrDefault(reason => reason is not null);
}
