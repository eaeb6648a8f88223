using System.Text.Json.Nodes;
using EvalOperator.ClusterSupport;
using EvalOperator.Hosting;
using EvalOperator.TestSupport;

namespace EvalOperator.Cluster.Tests;

/// <summary>Each has a cluster of its own, since it stops operators.</summary>
public sealed class AvailabilityScenarios
{
    private const string Home = TestCluster.Home;

    [FactWith(Tools.ApiServer)]
    public async Task K3_K4_WithNoOperator_OnlyPodsThatOptedInAreRefused()
    {
        var port = TestCluster.FreePort();
        await using var cluster = await TestCluster.StartAsync(port);
        await cluster.PointWebhookAtAsync(port);
        await cluster.KubectlAsync("label", "namespace", Home, "evaloperator.io/inject=enabled");
        var (guarded, plain) = (await cluster.NamespaceAsync("guarded"), await cluster.NamespaceAsync("plain", ""));
        using var kubelet = new LocalKubelet(cluster);

        var error = await Assert.ThrowsAsync<HttpRequestException>(() => RunningCluster.PodAsync(cluster, guarded, "a"));

        Assert.Contains("namespace.inject.evaloperator.io", error.Message, StringComparison.Ordinal);
        Assert.False(RunningCluster.HasSidecar(await kubelet.PodOfAsync("evaloperator")));
        Assert.False(RunningCluster.HasSidecar(await RunningCluster.PodAsync(cluster, plain, "a")));
        Assert.False(RunningCluster.HasSidecar(await RunningCluster.PodAsync(cluster, guarded, "b", "evaloperator.io/inject: disabled")));
    }

    [FactWith(Tools.ApiServer)]
    public async Task K5_TwoReplicas_ShareOneCaThroughARotationAndAFailover()
    {
        ushort[] ports = [TestCluster.FreePort(), TestCluster.FreePort()];
        await using var cluster = await TestCluster.StartAsync(ports);
        await cluster.CreateAsync("evaluators", Home, "default", "");
        var space = await cluster.NamespaceAsync("app");
        Task<TestOperator> StartAsync(ushort port) => TestOperator.StartAsync(cluster, port, () => null, options => options with { CaLifetime = TimeSpan.FromSeconds(30) });
        var replicas = await Task.WhenAll(ports.Select(StartAsync));
        async Task<string> BundleAsync() =>
            TestCluster.Decode((await cluster.AwaitAsync("mutatingwebhookconfigurations", null, "evaloperator", now => CaBundle(now) is not null))["webhooks"]![0]!["clientConfig"]!["caBundle"]);
        var oldest = PrivateRoots.FromPem(await BundleAsync()).Single().Thumbprint;
        await cluster.PointWebhookAtAsync(ports[0]);
        await RunningCluster.AwaitWebhookAsync(cluster, space);

        // Until the first CA has gone, a new connection to either replica must verify against the bundle of a moment before.
        var (overlapped, pods) = (false, 0);
        await Eventually.TrueAsync(async () =>
        {
            var roots = PrivateRoots.FromPem(await BundleAsync());
            await Task.Delay(300);
            foreach (var replica in replicas)
            {
                using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, SslOptions = { RemoteCertificateValidationCallback = PrivateRoots.Validator(() => roots) } });
                await client.GetStringAsync(new Uri($"https://localhost:{replica.Webhook.Port}/health"));
            }

            Assert.True(RunningCluster.HasSidecar(await RunningCluster.PodAsync(cluster, space, $"pod-{pods++}")));
            overlapped |= roots.Count == 2;
            return roots.All(root => root.Thumbprint != oldest);
        });
        Assert.True(overlapped);

        var leading = await Task.WhenAll(replicas.Select(replica => replica.MetricAsync("leader")));
        Assert.Equal(1, leading.Sum());
        await replicas[Array.IndexOf(leading, 1)].DisposeAsync();
        await using var survivor = replicas[Array.IndexOf(leading, 0)];
        await cluster.CreateAsync("evaluators", Home, "next", "");
        await cluster.AwaitAsync("deployments", Home, "evaluator-next");
    }

    [FactWith(Tools.ApiServer)]
    public async Task K6_HelmUpgradeKeepsTheCaBundleAndUninstallLeavesNothingClusterWide()
    {
        var port = TestCluster.FreePort();
        await using var cluster = await TestCluster.StartAsync(port);
        await using var running = await TestOperator.StartAsync(cluster, port, () => null);
        var bundle = CaBundle(await cluster.AwaitAsync("mutatingwebhookconfigurations", null, "evaloperator", now => CaBundle(now) is not null));
        await cluster.DeleteAsync("services", Home, "evaloperator");
        var writes = await running.RequestsAsync(writesOnly: true);

        await cluster.HelmAsync("upgrade", "evaloperator", Tools.Chart, "--set", "networkPolicy.enabled=true,grafanaDashboard.enabled=true,webhook.timeoutSeconds=5");
        await cluster.ApplyAsync(await cluster.HelmAsync("show", "crds", Tools.Chart), "--server-side", "--force-conflicts");

        Assert.Equal(bundle, CaBundle((await cluster.FindAsync("mutatingwebhookconfigurations", null, "evaloperator"))!));
        Assert.Equal(writes, await running.RequestsAsync(writesOnly: true));

        await cluster.HelmAsync("uninstall", "evaloperator");
        Assert.DoesNotContain("evaloperator", await cluster.KubectlAsync("get", "mutatingwebhookconfigurations,clusterroles,clusterrolebindings", "--output", "name"), StringComparison.Ordinal);
        Assert.False(RunningCluster.HasSidecar(await RunningCluster.PodAsync(cluster, await cluster.NamespaceAsync("after"), "a")));
    }

    private static string? CaBundle(JsonNode configuration) => (string?)configuration["webhooks"]![1]!["clientConfig"]!["caBundle"];
}
