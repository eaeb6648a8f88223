using System.Net;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Access;
using EvalOperator.Contracts.Audit;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Service.Access;
using EvalOperator.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace EvalOperator.Service.Tests;

public sealed class AccessTests
{
    private static readonly ScoreRequest Question = new([new ScoreItem(Texts.Question)]);

    [Theory, OnSqlite, OnPostgres]
    public async Task Tenants_SeeOnlyTheirOwnRecords(bool postgres)
    {
        await using var store = await Store.CreateAsync(postgres);
        var evaluator = await store.EvaluatorAsync(calls: 2);
        var sidecar = evaluator.As((await evaluator.Admin.CreateTokenAsync(new TokenRequest("shop", TokenRole.Sidecar))).Token);
        var user = evaluator.As((await evaluator.Admin.CreateTokenAsync(new TokenRequest("shop"))).Token);
        var foreign = await evaluator.Sidecar.AppendAsync(Store.Call("call_2"));

        await sidecar.AppendAsync(Store.Call("call_1", "The shop's answer."));

        Assert.Equal("The shop's answer.", (await user.ChainEntriesAsync()).Entries.Single().Texts.Single().Text);
        Assert.Empty((await user.ChainEntriesAsync(callId: "call_2")).Entries);
        Assert.False((await user.VerifyWatermarkAsync(new WatermarkQuery(foreign.WatermarkToken, "call_2", foreign.Timestamp))).Verified);
        Assert.Equal(new ChainVerification(true, 1, "shop"), await user.VerifyChainAsync());
        Assert.Equal(new ChainVerification(true, 3, "*"), await evaluator.Admin.VerifyChainAsync());
        Assert.Single((await sidecar.ScoreAsync(Question)).Results);
        foreach (var forbidden in (Func<Task>[])[
            () => user.ChainEntriesAsync("default"), () => user.ChainStatusAsync("default"), () => user.VerifyChainAsync("default"), () => user.AppendAsync(Store.Call("x")),
            () => user.CreateTokenAsync(new TokenRequest("shop")), () => user.ListTokensAsync(), () => user.RevokeTokenAsync("x"),
            () => sidecar.ChainEntriesAsync(), () => sidecar.ChainStatusAsync(), () => sidecar.VerifyChainAsync(), () => sidecar.ListTokensAsync()])
        {
            var error = await Assert.ThrowsAsync<EvaluatorException>(forbidden);
            Assert.Equal((HttpStatusCode.Forbidden, ApiError.Forbidden), (error.Status, error.Code));
        }
    }

    [Theory, OnSqlite, OnPostgres]
    public async Task DatabaseFails_ATokenThatWasSeenStillScores(bool postgres)
    {
        await using var store = await Store.CreateAsync(postgres);
        var issued = await (await store.EvaluatorAsync()).Admin.CreateTokenAsync(new TokenRequest("shop"));
        var clock = new FakeTimeProvider();
        var tokens = new TokenStore(store.Database, new ServiceOptions { Listen = new(0, 0), Data = new(""), Tokens = new Dictionary<string, Grant>() }, clock);
        var grant = await tokens.FindAsync(issued.Token, default);

        await store.ExecuteAsync("DROP TABLE tokens");
        clock.Advance(TimeSpan.FromMinutes(1));

        Assert.Equal((new Grant("shop", TokenRole.User), grant), (grant, await tokens.FindAsync(issued.Token, default)));
        await Assert.ThrowsAnyAsync<System.Data.Common.DbException>(async () => await tokens.FindAsync("another", default));
    }

    [Theory, OnSqlite, OnPostgres]
    public async Task Token_IsStoredHashedAndStopsWorkingWhenRevoked(bool postgres)
    {
        await using var store = await Store.CreateAsync(postgres);
        var evaluator = await store.EvaluatorAsync();
        var issued = await evaluator.Admin.CreateTokenAsync(new TokenRequest("*"));
        Assert.Equal(issued.Id, (await evaluator.As(issued.Token).ListTokensAsync()).Tokens.Single().Id);

        var revoked = await evaluator.Admin.RevokeTokenAsync(issued.Id);

        Assert.NotNull(revoked.RevokedAt);
        Assert.Equal(ApiError.AuthInvalid, (await Assert.ThrowsAsync<EvaluatorException>(() => evaluator.As(issued.Token).ScoreAsync(Question))).Code);
        Assert.Equal([CallText.Sha256(issued.Token)], await store.Database.QueryAsync<string>("SELECT hash FROM tokens", null, default));
        Assert.DoesNotContain(issued.Token, evaluator.Logs.Text, StringComparison.Ordinal);
    }
}
