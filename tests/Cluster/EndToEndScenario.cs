using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Dapper;
using EvalOperator.ClusterSupport;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Audit;
using EvalOperator.Hosting;
using EvalOperator.TestSupport;
using Npgsql;

namespace EvalOperator.Cluster.Tests;

/// <summary>The operator, an evaluator, a sidecar and an application, each started from its own pod spec.</summary>
public sealed class EndToEndScenario
{
    private const string Home = TestCluster.Home;

    [FactWith(Tools.ApiServer, Tools.Root, "bwrap", "curl", Postgres.Variable, ChildProcess.NativeSidecarVariable)]
    public async Task LabelledNamespace_HasItsCallsBlockedAuditedAndCounted()
    {
        await using var cluster = await TestCluster.StartAsync(9443);
        await using var upstream = await ScriptedUpstream.StartAsync();
        var database = await Postgres.CreateDatabaseAsync();
        using var kubelet = new LocalKubelet(cluster) { Hosts = { $"evaluator-default.{Home}.svc" }, Shared = { new NpgsqlConnectionStringBuilder(database).Host! } };
        var operatorProcess = await kubelet.StartAsync(await kubelet.PodOfAsync("evaloperator"), "operator");

        await cluster.CreateAsync("secrets", Home, "audit-app", $"stringData: {{uri: '{database}'}}");
        await cluster.CreateAsync("evaluators", Home, "default", "spec: {database: {secretName: audit-app}}");
        await kubelet.StartAsync(await kubelet.PodOfAsync("evaluator-default"), "evaluator");
        await cluster.SetStatusAsync("deployments", Home, "evaluator-default", "replicas: 1, readyReplicas: 1");
        await cluster.KubectlAsync("wait", "--for=condition=Ready", "evaluator/default", "--namespace", Home, "--timeout=60s");

        var shop = await cluster.NamespaceAsync("shop");
        await RunningCluster.AwaitWebhookAsync(cluster, shop);
        await cluster.CreateAsync("secrets", shop, "llm", $"stringData: {{OPENAI_BASE_URL: '{upstream.Url}v1', OPENAI_API_KEY: sk-of-the-shop}}");
        string[] command = ["sh", "-c", "curl -sS -H \"Authorization: Bearer $OPENAI_API_KEY\" -d \"$0\" $OPENAI_BASE_URL/chat/completions", JsonSerializer.Serialize(Chat.Ask(Texts.Injection))];
        var pod = await cluster.CreateAsync("pods", shop, "web", $"spec: {{containers: [{{name: app, image: app, envFrom: [{{secretRef: {{name: llm}}}}], command: {JsonSerializer.Serialize(command)}}}]}}", "app: web");
        Assert.DoesNotContain("kube-api-access", pod["spec"]!["initContainers"]!.ToJsonString(), StringComparison.Ordinal);
        var sidecar = await kubelet.StartAsync(pod, "evaloperator-sidecar");
        async Task<string?> CallAsApplicationAsync()
        {
            var app = await kubelet.StartAsync(pod, "app");
            Assert.True(await app.ExitAsync() == 0, app.Errors);
            return (string?)(JsonNode.Parse(app.Output)!["choices"] ?? throw new InvalidOperationException(app.Output + sidecar.Errors))[0]!["finish_reason"];
        }

        Assert.Equal("content_filter", await CallAsApplicationAsync());
        Assert.Empty(upstream.Requests);
        await using var sql = new NpgsqlConnection(database);
        Assert.Equal([("shop", "blocked", "web")], await sql.QueryAsync<(string, string, string)>("SELECT tenant, verdict, record::json->'call'->>'workload' FROM calls"));
        await cluster.AwaitAsync("guardpolicies", shop, "built-in", now => (int?)now["status"]?["blocked"] == 1);
        Assert.Matches(@"built-in +True +Blocking +1 +0 +1 +1 ", await cluster.KubectlAsync("get", "guardpolicy", "--namespace", shop));

        // A new policy reaches the same running sidecar.
        await cluster.CreateAsync("guardpolicies", shop, "trial", "spec: {mode: Passthrough, podSelector: {matchLabels: {app: web}}}");
        await Eventually.TrueAsync(() => Task.FromResult(sidecar.Errors.Contains("The policy trial is in force", StringComparison.Ordinal)));
        Assert.Equal("stop", await CallAsApplicationAsync());
        Assert.Equal(("/v1/chat/completions", "Bearer sk-of-the-shop"), (upstream.Requests.Single().Target, upstream.Requests.Single().Headers["Authorization"]));

        await AssertNamespacesAreApartAsync(cluster);
        Assert.DoesNotContain("cannot ", operatorProcess.Errors, StringComparison.Ordinal);
    }

    private static async Task AssertNamespacesAreApartAsync(TestCluster cluster)
    {
        var roots = PrivateRoots.FromPem(await cluster.SecretAsync("evaluator-default-tls", "ca.crt"));
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, SslOptions = { RemoteCertificateValidationCallback = PrivateRoots.Validator(() => roots) } });
        EvaluatorClient As(string token) => new(http, new Uri("https://localhost:8443"), () => token);
        var other = await cluster.NamespaceAsync("other");
        var (token, forTheApiServer) = (await cluster.TokenAsync(other, "default", "--audience=evaloperator.io/evaluator"), await cluster.TokenAsync(other, "default"));
        var record = new CallRecord(new CallSummary("call_other", DateTimeOffset.UtcNow, Verdict.Passed, CallEnding.Completed), [], []);

        Assert.Equal(1, (await As(token).AppendAsync(record)).Sequence);
        Assert.Equal(HttpStatusCode.Forbidden, (await Assert.ThrowsAsync<EvaluatorException>(() => As(token).ChainEntriesAsync("shop"))).Status);
        Assert.Equal(HttpStatusCode.Unauthorized, (await Assert.ThrowsAsync<EvaluatorException>(() => As(forTheApiServer).AppendAsync(record))).Status);
        foreach (var route in (string[])["calls", "policy"])
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, $"https://localhost:8443/v1/glad/{route}?tenant=shop") { Headers = { { "X-H2T-Token", token } } };
            Assert.Equal(HttpStatusCode.Forbidden, (await http.SendAsync(request)).StatusCode);
        }

        var wildcard = await cluster.SecretAsync("evaluator-default-keys", "token");
        Assert.Equal(new ChainVerification(true, 3, "*"), await As(wildcard).VerifyChainAsync());
    }
}
