using System.Text.Json.Nodes;
using EvalOperator.Operator.Runtime;
using EvalOperator.TestSupport;
using k8s;
using Microsoft.AspNetCore.Http;
using Prometheus;

namespace EvalOperator.Operator.Tests;

/// <summary>An API server on a socket, whose every answer the test writes.</summary>
public abstract class ScriptedApi : IAsyncLifetime
{
    protected static RuntimeSettings Quick { get; } = new() { FirstRetry = TimeSpan.FromMilliseconds(1) };

    protected ScriptedUpstream Server { get; private set; } = null!;

    private protected KubeApi Api { get; private set; } = null!;

    protected static IMetricFactory NoMetrics => Metrics.WithCustomRegistry(Metrics.NewCustomRegistry());

    public async Task InitializeAsync()
    {
        Server = await ScriptedUpstream.StartAsync();
        Api = new KubeApi(new KubernetesClientConfiguration { Host = Server.Url.AbsoluteUri }, NoMetrics);
    }

    public async Task DisposeAsync()
    {
        Api.Dispose();
        await Server.DisposeAsync();
    }

    protected static Task SendAsync(HttpResponse response, params string[] lines) => ScriptedUpstream.SendAsync(response, "application/json", lines.Select(line => line + "\n"));

    protected static Task FailAsync(HttpResponse response, int status)
    {
        response.StatusCode = status;
        return SendAsync(response, """{"message": "scripted"}""");
    }

    protected static Task HangAsync(HttpResponse response) => Task.Delay(Timeout.Infinite, response.HttpContext.RequestAborted);

    protected static JsonNode BodyOf(HttpResponse response) => JsonNode.Parse(response.HttpContext.Features.Get<SeenRequest>()!.Body)!;

    protected static Task UntilAsync(Func<bool> condition) => Eventually.TrueAsync(() => Task.FromResult(condition()));

    /// <summary>One answer for each request, and silence after the last.</summary>
    protected void Play(params Func<HttpResponse, Task>[] answers)
    {
        var next = -1;
        Server.Script = response => (answers.ElementAtOrDefault(Interlocked.Increment(ref next)) ?? HangAsync)(response);
    }
}
