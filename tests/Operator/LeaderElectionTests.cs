using System.Text.Json.Nodes;
using EvalOperator.Operator.Runtime;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;

namespace EvalOperator.Operator.Tests;

public sealed class LeaderElectionTests : ScriptedApi
{
    private readonly Lock _state = new();
    private JsonNode? _lease;
    private int _version;
    private bool _down;
    private int _leaders;
    private int _mostLeaders;
    private int _terms;

    [Fact]
    public async Task LeaderThatCannotRenew_StopsAndLeadsAgainWhenTheServerIsBack()
    {
        using var stop = new CancellationTokenSource();
        var running = Compete(stop.Token);
        await UntilAsync(() => _leaders == 1);

        _down = true;
        await UntilAsync(() => _leaders == 0);
        _down = false;

        await UntilAsync(() => _leaders == 1);
        Assert.True(_terms >= 2);
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => running);
        Assert.Equal("", (string?)_lease!["spec"]!["holderIdentity"]);
    }

    [Fact]
    public async Task OfSeveralReplicas_OneLeadsAtATimeAndEachTakesOverInTurn()
    {
        _lease = JsonNode.Parse("""{"metadata": {"resourceVersion": "0"}, "spec": {"holderIdentity": "crashed", "renewTime": "2999-01-01T00:00:00.000000Z"}}""");
        CancellationTokenSource[] stops = [new(), new(), new()];
        var led = new HashSet<int>();

        // Each replica stops as soon as it leads.
        await Task.WhenAll(stops.Select((stop, i) => Record.ExceptionAsync(() => Compete(stop.Token, () =>
        {
            led.Add(i);
            stop.CancelAfter(50);
        })))).WaitAsync(TestSupport.Eventually.Patience);

        Assert.Equal((3, 1), (led.Count, _mostLeaders));
    }

    private Task Compete(CancellationToken stop, Action? onLead = null)
    {
        Server.Script = Answer;
        var settings = new RuntimeSettings { LeaseDuration = TimeSpan.FromSeconds(2) };
        return new LeaderElection(Api, "space", "lease", settings, TimeProvider.System, NoMetrics, NullLogger.Instance).RunAsync(
            async term =>
            {
                _mostLeaders = Math.Max(_mostLeaders, Interlocked.Increment(ref _leaders));
                _terms++;
                onLead?.Invoke();
                await Task.Delay(Timeout.Infinite, term).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                Interlocked.Decrement(ref _leaders);
            },
            stop);
    }

    private Task Answer(HttpResponse response)
    {
        lock (_state)
        {
            if (_down || response.HttpContext.Request.Method == "GET")
            {
                return _down ? FailAsync(response, 503) : _lease is null ? FailAsync(response, 404) : SendAsync(response, _lease.ToJsonString());
            }

            var written = BodyOf(response);
            if ((string?)written["metadata"]!["resourceVersion"] != (string?)_lease?["metadata"]!["resourceVersion"])
            {
                return FailAsync(response, 409);
            }

            written["metadata"]!["resourceVersion"] = $"{++_version}";
            return SendAsync(response, (_lease = written).ToJsonString());
        }
    }
}
