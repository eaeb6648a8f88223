using System.Text.Json.Nodes;
using EvalOperator.ClusterSupport;
using EvalOperator.TestSupport;

namespace EvalOperator.Cluster.Tests;

[Collection(nameof(RunningCluster))]
public sealed class EvaluatorScenarios(RunningCluster running)
{
    private const string Home = TestCluster.Home;

    [FactWith(Tools.ApiServer)]
    public async Task MissingSecret_IsExplainedAndHealsByItself()
    {
        var cluster = await running.StartedAsync();
        await cluster.CreateAsync("evaluators", Home, "pg", "spec: {database: {secretName: audit-app}, autoscaling: {maxReplicas: 4}, resources: {limits: {cpu: 2, memory: 2048Mi}}}");
        var ready = await cluster.AwaitReasonAsync("evaluators", Home, "pg", "DatabaseSecretMissing");
        Assert.Equal(("False", true), ((string)ready["status"]!, ((string)ready["message"]!).StartsWith("Create the Secret audit-app", StringComparison.Ordinal)));

        await cluster.CreateAsync("secrets", Home, "audit-app", "stringData: {uri: 'postgresql://app:one@db/app'}");

        var first = await cluster.AwaitAsync("deployments", Home, "evaluator-pg");
        await cluster.AwaitAsync("horizontalpodautoscalers", Home, "evaluator-pg");
        await cluster.AwaitReasonAsync("evaluators", Home, "pg", "Starting");
        Assert.Null(await cluster.FindAsync("persistentvolumeclaims", Home, "evaluator-pg"));
        Assert.Single(await cluster.ListAsync("events", Home), told => (string?)told["reason"] == "DatabaseSecretMissing" && (string?)told["type"] == "Warning");

        await cluster.PatchAsync("secrets", Home, "audit-app", "stringData: {uri: 'postgresql://app:two@db/app'}");
        await cluster.AwaitAsync("deployments", Home, "evaluator-pg", now => !JsonNode.DeepEquals(now["spec"]!["template"], first["spec"]!["template"]));

        await cluster.PatchAsync("evaluators", Home, "pg", "spec: {autoscaling: null, replicas: 3}");
        await cluster.AwaitAsync("deployments", Home, "evaluator-pg", now => (int)now["spec"]!["replicas"]! == 3);
        await Eventually.TrueAsync(async () => await cluster.FindAsync("horizontalpodautoscalers", Home, "evaluator-pg") is null);

        await cluster.PatchAsync("evaluators", Home, "pg", "spec: {autoscaling: {maxReplicas: 4}}");
        await cluster.AwaitAsync("horizontalpodautoscalers", Home, "evaluator-pg");
        Assert.Equal(3, (int)(await cluster.FindAsync("deployments", Home, "evaluator-pg"))!["spec"]!["replicas"]!);

        await cluster.PatchAsync("evaluators", Home, "pg", "spec: {backends: [{name: guard, url: 'http://vllm/v1', apiKey: {secretName: guard-key}}]}");
        Assert.StartsWith("Create the Secret guard-key", (string?)(await cluster.AwaitReasonAsync("evaluators", Home, "pg", "BackendSecretMissing"))["message"], StringComparison.Ordinal);
    }

    [FactWith(Tools.ApiServer)]
    public async Task EditedOrDeletedObject_IsRestoredAndOthersFieldsAreKept()
    {
        var cluster = await running.StartedAsync();

        await cluster.PatchAsync("deployments", Home, "evaluator-default", "spec: {replicas: 5, minReadySeconds: 7}");
        await cluster.DeleteAsync("services", Home, "evaluator-default");

        var restored = await cluster.AwaitAsync("deployments", Home, "evaluator-default", now => (int)now["spec"]!["replicas"]! == 1);
        Assert.Equal(7, (int)restored["spec"]!["minReadySeconds"]!);
        await cluster.AwaitAsync("services", Home, "evaluator-default");
    }

    [FactWith(Tools.ApiServer)]
    public async Task RecreatedEvaluator_KeepsItsKeysAndItsVolume()
    {
        var cluster = await running.StartedAsync();
        await cluster.CreateAsync("evaluators", Home, "again", "");
        await cluster.AwaitAsync("poddisruptionbudgets", Home, "evaluator-again");
        var keys = await cluster.AwaitAsync("secrets", Home, "evaluator-again-keys");

        await cluster.KubectlAsync("delete", "evaluator", "again", "--namespace", Home);
        var second = await cluster.CreateAsync("evaluators", Home, "again", "");

        await cluster.AwaitAsync("deployments", Home, "evaluator-again", now => now["metadata"]!["ownerReferences"]!.AsArray() is [var owner] && (string?)owner!["uid"] == (string?)second["metadata"]!["uid"]);
        Assert.True(JsonNode.DeepEquals(keys, await cluster.FindAsync("secrets", Home, "evaluator-again-keys")));

        // Nothing collects garbage here. It would take exactly what has an owner.
        Assert.All([keys, await cluster.AwaitAsync("persistentvolumeclaims", Home, "evaluator-again")], kept => Assert.Null(kept["metadata"]!["ownerReferences"]));
    }

    [FactWith(Tools.ApiServer)]
    public async Task DeletingAnEvaluatorInUse_WaitsForItsPods()
    {
        var cluster = await running.StartedAsync();
        var space = await cluster.NamespaceAsync("in-use");
        await cluster.CreateAsync("evaluators", Home, "busy", "");
        await cluster.CreateAsync("guardpolicies", space, "p", "spec: {evaluator: busy}");
        await cluster.AwaitReasonAsync("guardpolicies", space, "p", "EvaluatorUnavailable");
        await RunningCluster.PodAsync(cluster, space, "user");
        await cluster.SetStatusAsync("pods", space, "user", "phase: Running");
        await cluster.AwaitAsync("evaluators", Home, "busy", now => now["metadata"]!["finalizers"] is not null);

        await cluster.DeleteAsync("evaluators", Home, "busy");

        Assert.StartsWith("1 running pods", (string?)(await cluster.AwaitReasonAsync("evaluators", Home, "busy", "DeletionWaits"))["message"], StringComparison.Ordinal);
        await cluster.DeleteAsync("pods", space, "user");
        await Eventually.TrueAsync(async () => await cluster.FindAsync("evaluators", Home, "busy") is null);
    }

    [FactWith(Tools.ApiServer)]
    public async Task GpuThatIsMissing_IsAnErrorInTheSchedulersWords()
    {
        var cluster = await running.StartedAsync();
        await cluster.CreateAsync("evaluators", Home, "gpu", "spec: {gpu: {}}");
        using var kubelet = new LocalKubelet(cluster);
        await kubelet.PodOfAsync("evaluator-gpu");

        await cluster.SetStatusAsync("pods", Home, "evaluator-gpu-0", "conditions: [{type: PodScheduled, status: 'False', message: '3 Insufficient nvidia.com/gpu.'}]");

        Assert.Contains("Insufficient nvidia.com/gpu", (string?)(await cluster.AwaitReasonAsync("evaluators", Home, "gpu", "Unschedulable"))["message"], StringComparison.Ordinal);
        Assert.Null((await cluster.FindAsync("evaluators", Home, "gpu"))!["status"]!["device"]);
    }

    [FactWith(Tools.ApiServer)]
    public async Task EvaluatorThatCannotRun_SaysWhy()
    {
        var cluster = await running.StartedAsync();

        await cluster.CreateAsync("evaluators", await cluster.NamespaceAsync("elsewhere", ""), "lost", "");
        await cluster.CreateAsync("evaluators", Home, "greedy", "spec: {resources: {requests: {cpu: 4}, limits: {cpu: 1}}}");

        Assert.Contains(Home, (string?)(await cluster.AwaitReasonAsync("evaluators", "elsewhere", "lost", "WrongNamespace"))["message"], StringComparison.Ordinal);
        Assert.Contains("less than or equal to cpu limit", (string?)(await cluster.AwaitReasonAsync("evaluators", Home, "greedy", "Refused"))["message"], StringComparison.Ordinal);
        await cluster.DeleteAsync("evaluators", Home, "greedy");
    }

    [FactWith(Tools.ApiServer)]
    public async Task SettledCluster_CausesNoWrites()
    {
        await running.StartedAsync();
        async Task<double> WritesOverManyReconcilesAsync()
        {
            var (writes, reconciles) = (await running.Operator.RequestsAsync(writesOnly: true), await running.Operator.MetricAsync("reconcile_seconds_count"));
            await Eventually.TrueAsync(async () => await running.Operator.MetricAsync("reconcile_seconds_count") > reconciles + 40);
            return await running.Operator.RequestsAsync(writesOnly: true) - writes;
        }

        // The first stretch lets the work of other tests end.
        await WritesOverManyReconcilesAsync();

        Assert.Equal(0, await WritesOverManyReconcilesAsync());
    }
}
