using System.Net;
using System.Text;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Access;
using EvalOperator.TestSupport;

namespace EvalOperator.Service.Tests;

public sealed class PackTests
{
    [Theory, OnSqlite, OnPostgres]
    public async Task Pack_ComesBackAsWrittenUnderItsNameIdOrDigestAndOnlyForItsTenant(bool postgres)
    {
        await using var store = await Store.CreateAsync(postgres);
        using var scratch = new ScratchFolder();
        var evaluator = await store.EvaluatorAsync();
        var shop = evaluator.As((await evaluator.Admin.CreateTokenAsync(new TokenRequest("shop"))).Token);
        var text = GameDesk.Pack(300) + """{"id": "x", "input": {"assembled_prompt": "'); --\u0000 é", "tools_called": [{"name": "search"}]}}""" + "\n";

        var first = await shop.PublishPackAsync("shop", "desk", new MemoryStream(Encoding.UTF8.GetBytes(text)));
        await shop.PublishPackAsync("shop", "desk", new MemoryStream(Encoding.UTF8.GetBytes(GameDesk.Pack(10))));
        var again = await shop.PublishPackAsync("shop", "desk", new MemoryStream([.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text.ReplaceLineEndings("\r\n"))]));

        Assert.Equal((301, 300, first, 2), (first.Cases, first.Labelled, again, (await shop.ListPacksAsync()).Packs.Count));
        foreach (var name in (string[])["desk", $"{first.Id}", first.Digest])
        {
            await shop.DownloadPackAsync("shop", name, scratch.PathOf("back"));
            Assert.Equal(text, await File.ReadAllTextAsync(scratch.PathOf("back")));
        }

        var other = evaluator.As((await evaluator.Admin.CreateTokenAsync(new TokenRequest("other"))).Token);
        Assert.Empty((await other.ListPacksAsync()).Packs);
        Assert.Equal(HttpStatusCode.NotFound, (await Assert.ThrowsAsync<EvaluatorException>(() => other.DownloadPackAsync("other", first.Digest, scratch.PathOf("back")))).Status);
        Assert.Equal(HttpStatusCode.Forbidden, (await Assert.ThrowsAsync<EvaluatorException>(() => evaluator.Sidecar.ListPacksAsync())).Status);
    }

    [Fact]
    public async Task BadPack_IsRefusedWithItsLineAndNothingIsStored()
    {
        await using var store = await Store.CreateAsync(postgres: false);
        var evaluator = await store.EvaluatorAsync();

        foreach (var (text, cause) in ((string, string)[])[
            (GameDesk.Pack(300) + "{", "desk, line 301: not valid JSON"), (GameDesk.Pack(5) + GameDesk.Pack(5), "desk, line 6: its id is also that of line 1"), ("\n", "desk has no cases")])
        {
            var error = await Assert.ThrowsAsync<EvaluatorException>(() => evaluator.Admin.PublishPackAsync("shop", "desk", new MemoryStream(Encoding.UTF8.GetBytes(text))));
            Assert.StartsWith(cause, error.Message, StringComparison.Ordinal);
        }

        Assert.Empty(await store.Database.QueryAsync<string>("SELECT line FROM pack_cases", null, default));
    }
}
