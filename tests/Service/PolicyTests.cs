using System.Text.Json;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Audit;
using EvalOperator.Contracts.Policies;
using EvalOperator.TestSupport;

namespace EvalOperator.Service.Tests;

public sealed class PolicyTests
{
    private const string Shop = """{"name":"shop","spec":{"podSelector":{"matchLabels":{"app":"shop"}},"fieldOfANewerOperator":1}}""";

    [Theory, OnSqlite, OnPostgres]
    public async Task Sidecar_GetsTheFirstPolicyThatSelectsItFromAnyReplica(bool postgres)
    {
        await using var store = await Store.CreateAsync(postgres);
        var (first, second) = (await store.EvaluatorAsync(), await store.EvaluatorAsync());
        async Task<JsonElement?> PolicyOfAsync(string app) => (await second.Sidecar.PolicyAsync(new PolicyQuery(new Dictionary<string, string> { ["app"] = app }))).Policy;
        await first.Admin.PutPoliciesAsync("another", new PolicySet("a", [JsonElement.Parse(Shop)]));
        Assert.Null(await PolicyOfAsync("shop"));

        await first.Admin.PutPoliciesAsync("default", new PolicySet("b", [JsonElement.Parse(Shop)]));

        await Eventually.TrueAsync(async () => (await PolicyOfAsync("shop"))?.GetRawText() == Shop);
        Assert.Equal("built-in", (await PolicyOfAsync("mail"))?.GetProperty("name").GetString());
        Assert.Equal(ApiError.Forbidden, (await Assert.ThrowsAsync<EvaluatorException>(() => first.Sidecar.PutPoliciesAsync("default", new PolicySet("c", [])))).Code);
        Assert.Equal(ApiError.Validation, (await Assert.ThrowsAsync<EvaluatorException>(() => first.Admin.PutPoliciesAsync("default", new PolicySet("c", [JsonElement.Parse("5")])))).Code);
    }

    [Theory, OnSqlite, OnPostgres]
    public async Task Calls_AreCountedOnceUnderTheirPolicy(bool postgres)
    {
        await using var store = await Store.CreateAsync(postgres);
        var evaluator = await store.EvaluatorAsync();

        foreach (var (id, policy, verdict) in ((string, string, Verdict)[])[("a", "p", Verdict.Passed), ("b", "p", Verdict.Blocked), ("b", "p", Verdict.Blocked), ("c", "\0", Verdict.Passed)])
        {
            await evaluator.Sidecar.AppendAsync(Store.Call(id) with { Call = Store.Call(id).Call with { Policy = policy, Verdict = verdict } });
        }

        Assert.Equal([new PolicyCount("p", 2, 1)], (await evaluator.Admin.PolicyOverviewAsync()).Tenants.Single().Counts);
    }
}
