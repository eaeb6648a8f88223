using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using EvalOperator.ClusterSupport;
using EvalOperator.Operator.Manifests;
using EvalOperator.TestSupport;

namespace EvalOperator.Operator.Tests;

public sealed class ManifestTests
{
    private static readonly string[] Render =
        ["template", Tools.Chart, "--namespace", "home", "--kube-version", "1.29.0", "--set", "serviceMonitor.enabled=true,prometheusRule.enabled=true,grafanaDashboard.enabled=true,networkPolicy.enabled=true"];

    [Theory]
    [InlineData("crds/manifests")]
    [InlineData("charts/evaloperator/crds")]
    public void CommittedCrds_AreWhatHackGenerateWrites(string folder) =>
        Assert.Equal(CrdManifests.All, Directory.GetFiles(Checkout.PathOf(folder)).ToDictionary(path => Path.GetFileName(path), File.ReadAllText));

    [Fact]
    public void EveryField_HasADescription()
    {
        static IEnumerable<JsonNode> Fields(JsonNode? schema) =>
            schema is null ? [] : (schema["properties"]?.AsObject() ?? []).Where(field => field.Key != "metadata").SelectMany(field => Fields(field.Value).Append(field.Value!)).Concat(Fields(schema["items"]));

        var fields = CrdManifests.All.Values.SelectMany(yaml => Fields(Tools.FromYaml(yaml)[0]["spec"]!["versions"]![0]!["schema"]!["openAPIV3Schema"])).ToArray();

        Assert.NotEmpty(fields);
        Assert.Empty(fields.Where(field => field["description"] is null).Select(field => field.GetPath()));
    }

    [FactWith("helm")]
    public async Task K6_Chart_RendersTheSameBytesAndOwnsNoCaBundle()
    {
        var first = await Tools.RunAsync("helm", Render);

        Assert.Equal(first, await Tools.RunAsync("helm", Render));
        Assert.DoesNotContain("caBundle", first, StringComparison.Ordinal);
        Assert.DoesNotContain(Tools.FromYaml(first), manifest => (string?)manifest["kind"] == "Secret");
        Assert.Contains($"image: \"{new Images().Of("operator")}\"", first, StringComparison.Ordinal);
    }

    [FactWith("helm")]
    public async Task K3_K4_Webhooks_FailClosedAndNeverSeeTheOperatorsOwnNamespace()
    {
        var webhooks = Tools.FromYaml(await Tools.RunAsync("helm", Render)).Single(manifest => manifest["webhooks"] is not null)["webhooks"]!.AsArray();

        Assert.Equal(["Fail", "Fail"], webhooks.Select(webhook => (string?)webhook!["failurePolicy"]));
        Assert.All(webhooks, webhook => Assert.Equal(
            """{"key":"kubernetes.io/metadata.name","operator":"NotIn","values":["home","kube-system"]}""", webhook!["namespaceSelector"]!["matchExpressions"]![0]!.ToJsonString()));
    }

    [FactWith("helm")]
    public async Task MistypedValue_IsRefusedByTheSchema()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => Tools.RunAsync("helm", [.. Render, "--set", "webhook.failurePolicy=Open"]));

        Assert.Contains("must be one of", error.Message, StringComparison.Ordinal);
    }

    [FactWith("promtool")]
    public async Task AlertsAndDashboard_AreValidPromQlOverMetricsThatExist()
    {
        var (alerts, dashboard) = (Path.Combine(Tools.Chart, "files/alerts.yaml"), await File.ReadAllTextAsync(Path.Combine(Tools.Chart, "files/dashboard.json")));
        using var scratch = new ScratchFolder();
        var queries = JsonNode.Parse(dashboard.Replace("$__rate_interval", "5m", StringComparison.Ordinal))!["panels"]!.AsArray()
            .Select((panel, i) => new { record = $"panel{i}", expr = (string?)panel!["targets"]![0]!["expr"] });
        var asRules = scratch.Write("panels.yaml", System.Text.Json.JsonSerializer.Serialize(new { groups = new[] { new { name = "panels", rules = queries } } }));

        Assert.Equal(2, Regex.Count(await Tools.RunAsync("promtool", "check", "rules", alerts, asRules), "SUCCESS"));

        var source = string.Concat(((string[])["sidecar", "operator", "evaluator/Service"]).SelectMany(folder => Directory.GetFiles(Checkout.PathOf(folder), "*.cs", SearchOption.AllDirectories)).Select(File.ReadAllText));
        Assert.All(Regex.Matches(await File.ReadAllTextAsync(alerts) + dashboard, @"(evaloperator_\w+?)(_bucket)?\b"), metric => Assert.Contains($"\"{metric.Groups[1]}\"", source, StringComparison.Ordinal));
    }
}
