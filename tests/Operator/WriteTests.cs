using System.Text.Json.Nodes;
using EvalOperator.Crds.Guard;
using EvalOperator.Operator.Runtime;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace EvalOperator.Operator.Tests;

public sealed class WriteTests : ScriptedApi
{
    private static readonly ApiResource Kind = new("evaloperator.io/v1alpha1", "GuardPolicy", "guardpolicies");

    private readonly FakeTimeProvider _clock = new();

    private ResourceWriter Writer => new(Api, _clock, NullLogger<ResourceWriter>.Instance);

    private Informer<GuardPolicy> Cache => new(Api, Kind, null, "", Quick, NullLogger.Instance);

    [Fact]
    public async Task Status_IsWrittenAndToldOnlyWhenItChanges()
    {
        Server.Script = response => SendAsync(response, BodyOf(response).ToJsonString());
        var policy = new GuardPolicy { Metadata = { Name = "p", Namespace = "n", Generation = 3 } };
        async Task<string[]> SetAsync(bool holds, int pods)
        {
            var (status, check) = (new GuardPolicyStatus { GuardedPods = pods }, new Check("Delivered", holds, holds ? "Fine" : "Down", "Why."));
            Server.Requests.Clear();
            _clock.Advance(TimeSpan.FromHours(1));
            await Writer.SetStatusAsync(Cache, policy, status, [Check.Ready(check), check], default);
            policy.Status = status;
            return [.. Server.Requests.Select(request => (string?)JsonNode.Parse(request.Body)!["type"] ?? "status")];
        }

        Assert.Equal(["status", "Warning"], await SetAsync(false, 1));
        var since = policy.Status!.Conditions![0].LastTransitionTime;
        Assert.Empty(await SetAsync(false, 1));
        Assert.Equal(["status"], await SetAsync(false, 2));
        Assert.Equal((since, 3), (policy.Status.Conditions[0].LastTransitionTime, policy.Status.ObservedGeneration));
        Assert.Equal(["status", "Normal"], await SetAsync(true, 2));
    }

    [Fact]
    public async Task Finalizer_KeepsOthersAndIsTiedToTheVersionThatWasRead()
    {
        Server.Script = response => SendAsync(response, BodyOf(response).ToJsonString());
        var policy = new GuardPolicy { Metadata = { Name = "p", ResourceVersion = "7", Finalizers = ["theirs", "ours"] } };

        await Writer.SetFinalizerAsync(Cache, policy, "ours", present: true, default);
        await Writer.SetFinalizerAsync(Cache, policy, "ours", present: false, default);

        Assert.Equal("""{"metadata":{"resourceVersion":"7","finalizers":["theirs"]}}""", Server.Requests.Single().Body);
    }
}
