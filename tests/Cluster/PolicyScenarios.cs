using System.Text.Json.Nodes;
using EvalOperator.ClusterSupport;
using EvalOperator.TestSupport;

namespace EvalOperator.Cluster.Tests;

[Collection(nameof(RunningCluster))]
public sealed class PolicyScenarios(RunningCluster running)
{
    [FactWith(Tools.ApiServer)]
    public async Task K1_K2_JobPodInARestrictedNamespace_GetsANativeSidecarFirst()
    {
        var cluster = await running.StartedAsync();
        var space = await cluster.NamespaceAsync("strict", "evaloperator.io/inject: enabled, pod-security.kubernetes.io/enforce: restricted");

        var pod = await RunningCluster.PodAsync(cluster, space, "job", more: $"restartPolicy: Never, initContainers: [{{{RunningCluster.App.Replace("name: app", "name: prepare", StringComparison.Ordinal)}}}]");

        var inits = pod["spec"]!["initContainers"]!.AsArray();
        Assert.Equal(["evaloperator-sidecar", "prepare"], inits.Select(container => (string?)container!["name"]));
        Assert.Equal(("Always", "/ready"), ((string?)inits[0]!["restartPolicy"], (string?)inits[0]!["startupProbe"]!["httpGet"]!["path"]));
        Assert.Single(pod["spec"]!["containers"]!.AsArray());
    }

    [FactWith(Tools.ApiServer)]
    public async Task K7_CopyOfAnInjectedPod_IsAdmittedUnchanged()
    {
        var cluster = await running.StartedAsync();
        var space = await cluster.NamespaceAsync("copies");
        var first = await RunningCluster.PodAsync(cluster, space, "first");

        var copy = await cluster.CreateAsync("pods", space, "copy", $"spec: {first["spec"]!.ToJsonString()}");

        Assert.True(JsonNode.DeepEquals(first["spec"], copy["spec"]));
    }

    [FactWith(Tools.ApiServer)]
    public async Task Labels_OptInAndOut()
    {
        var cluster = await running.StartedAsync();
        var (labelled, plain) = (await cluster.NamespaceAsync("labelled"), await cluster.NamespaceAsync("plain", ""));

        JsonNode[] pods =
        [
            await RunningCluster.PodAsync(cluster, labelled, "a"), await RunningCluster.PodAsync(cluster, labelled, "b", "evaloperator.io/inject: disabled"),
            await RunningCluster.PodAsync(cluster, plain, "a"), await RunningCluster.PodAsync(cluster, plain, "b", "evaloperator.io/inject: enabled"),
        ];

        Assert.Equal([true, false, false, true], pods.Select(RunningCluster.HasSidecar));
        await AwaitPodsAsync(cluster, labelled, "built-in", guarded: 1, unguarded: 0);
        await AwaitPodsAsync(cluster, plain, "built-in", guarded: 1, unguarded: 0);
    }

    [FactWith(Tools.ApiServer)]
    public async Task K4_PodOlderThanTheLabel_IsCountedAndNamed()
    {
        var cluster = await running.StartedAsync();
        var space = await cluster.NamespaceAsync("late", "");
        await RunningCluster.PodAsync(cluster, space, "old");

        await cluster.KubectlAsync("label", "namespace", space, "evaloperator.io/inject=enabled");

        var policy = await AwaitPodsAsync(cluster, space, "built-in", guarded: 0, unguarded: 1);
        Assert.Contains("recreated: old.", policy["status"]!.ToJsonString(), StringComparison.Ordinal);
        await cluster.SetStatusAsync("pods", space, "old", "phase: Succeeded");
        await AwaitPodsAsync(cluster, space, "built-in", guarded: 0, unguarded: 0);
    }

    [FactWith(Tools.ApiServer)]
    public async Task K4_PodThatCannotBeGuarded_IsRefusedUntilItCan()
    {
        var cluster = await running.StartedAsync();
        var space = await cluster.NamespaceAsync("refused");
        await cluster.CreateAsync("guardpolicies", space, "p", "spec: {evaluator: later}");
        Assert.Contains("no Evaluator named later", (string?)(await cluster.AwaitReasonAsync("guardpolicies", space, "p", "NoEvaluator"))["message"], StringComparison.Ordinal);

        var error = await Assert.ThrowsAsync<HttpRequestException>(() => RunningCluster.PodAsync(cluster, space, "a"));

        Assert.Contains("no Evaluator named later", error.Message, StringComparison.Ordinal);
        await cluster.PatchAsync("guardpolicies", space, "p", "spec: {evaluator: null}");
        await cluster.AwaitReasonAsync("guardpolicies", space, "p", "Delivered");
        Assert.True(RunningCluster.HasSidecar(await RunningCluster.PodAsync(cluster, space, "a")));
    }

    [FactWith(Tools.ApiServer)]
    public async Task OverlappingPolicies_TheMostSpecificGovernsAndTheBuiltInOneComesAndGoes()
    {
        var cluster = await running.StartedAsync();
        var space = await cluster.NamespaceAsync("overlap");
        await cluster.AwaitAsync("guardpolicies", space, "built-in");
        await RunningCluster.PodAsync(cluster, space, "shop", "app: shop");
        await RunningCluster.PodAsync(cluster, space, "other");

        await cluster.CreateAsync("guardpolicies", space, "all", "");
        await cluster.CreateAsync("guardpolicies", space, "shop", "spec: {podSelector: {matchLabels: {app: shop}}, axes: {jailbreak: {action: false}}}");

        await AwaitPodsAsync(cluster, space, "shop", guarded: 1, unguarded: 0);
        Assert.Equal(1, (int)(await AwaitPodsAsync(cluster, space, "all", guarded: 1, unguarded: 0))["status"]!["outrankedPods"]!);
        await Eventually.TrueAsync(async () => await cluster.FindAsync("guardpolicies", space, "built-in") is null);

        await cluster.DeleteAsync("guardpolicies", space, "all");
        await AwaitPodsAsync(cluster, space, "built-in", guarded: 1, unguarded: 0);
    }

    private static Task<JsonNode> AwaitPodsAsync(TestCluster cluster, string space, string policy, int guarded, int unguarded) =>
        cluster.AwaitAsync("guardpolicies", space, policy, now => (int?)now["status"]?["guardedPods"] == guarded && (int?)now["status"]?["unguardedPods"] == unguarded);
}
