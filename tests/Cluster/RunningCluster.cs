using System.Text.Json.Nodes;
using EvalOperator.ClusterSupport;
using EvalOperator.TestSupport;

namespace EvalOperator.Cluster.Tests;

/// <summary>The chart, the operator, and an Evaluator named default that serves. It starts on first use, so skipped tests cost nothing.</summary>
[CollectionDefinition(nameof(RunningCluster))]
public sealed class RunningCluster : ICollectionFixture<RunningCluster>, IAsyncLifetime, IDisposable
{
    /// <summary>The fields of a container that the restricted level accepts.</summary>
    public const string App = "name: app, image: app, securityContext: {runAsNonRoot: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}, seccompProfile: {type: RuntimeDefault}}";

    private readonly ScratchFolder _mounts = new();
    private Task? _started;

    public TestCluster Cluster { get; private set; } = null!;

    public TestOperator Operator { get; private set; } = null!;

    public TestEvaluator? Evaluator { get; private set; }

    public static Task<JsonNode> PodAsync(TestCluster cluster, string space, string name, string labels = "", string more = "") =>
        cluster.CreateAsync("pods", space, name, $"spec: {{containers: [{{{App}}}], {more}}}", labels);

    public static bool HasSidecar(JsonNode pod) => (string?)pod["spec"]!["initContainers"]?[0]?["name"] == "evaloperator-sidecar";

    /// <summary>The API server's own cache of the webhook configuration lags a moment.</summary>
    public static Task AwaitWebhookAsync(TestCluster cluster, string space) => Eventually.TrueAsync(async () =>
        await Record.ExceptionAsync(() => cluster.KubectlAsync("run", "probe", "--image=app", "--dry-run=server", "--namespace", space)) is null);

    public async Task<TestCluster> StartedAsync()
    {
        await (_started ??= StartAsync());
        return Cluster;
    }

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        foreach (var part in ((IAsyncDisposable?[])[Operator, Evaluator, Cluster]).OfType<IAsyncDisposable>())
        {
            await part.DisposeAsync();
        }

        Assert.DoesNotContain("cannot ", Operator?.Logs.Text ?? "", StringComparison.Ordinal);
    }

    public void Dispose() => _mounts.Dispose();

    private async Task StartAsync()
    {
        var port = TestCluster.FreePort();
        Cluster = await TestCluster.StartAsync(port);
        await Cluster.PointWebhookAtAsync(port);
        Operator = await TestOperator.StartAsync(Cluster, port, () => Evaluator);
        await Cluster.KubectlAsync("apply", "--filename", Checkout.PathOf("crds/samples/evaluator.yaml"));
        Evaluator = await TestOperator.ServeAsync(Cluster, "default", _mounts);
        await Cluster.AwaitReasonAsync("evaluators", TestCluster.Home, "default", "Serving");
        await AwaitWebhookAsync(Cluster, await Cluster.NamespaceAsync("probe"));
    }
}
