using System.Net;
using System.Text;
using EvalOperator.Contracts;
using EvalOperator.Contracts.FineTuning;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;
using EvalOperator.Detection.Models;
using EvalOperator.TestSupport;

namespace EvalOperator.Service.Tests;

public sealed class ModelTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    [Theory, OnSqlite, OnPostgres]
    public async Task PromotedModel_ReachesEveryReplicaWithoutDroppingACallAndAPinRollsItBack(bool postgres)
    {
        await using var store = await Store.CreateAsync(postgres);
        var (first, second) = (await store.EvaluatorAsync(), await store.EvaluatorAsync());
        await using var sidecar = await TestSidecar.StartAsync(second.Url);
        var (shipped, other) = ((await first.Admin.ListModelsAsync()).Shipped, (await first.Admin.UploadModelAsync(OtherModel())).Digest);
        Task CallUntilScoredByAsync(string digest) => Task.WhenAll(Enumerable.Range(0, 3).Select(_ => Eventually.TrueAsync(async () =>
        {
            var reply = await sidecar.PostAsync(Chat.Ask(Texts.Prose(2, Random.Shared.Next())));
            Assert.Equal(Texts.Answer, reply.Content());
            return (await first.RecordOfAsync(reply.CallId)).Call!.Detector == digest;
        })));

        await Task.WhenAll(CallUntilScoredByAsync(other), first.Admin.PromoteModelAsync(other[7..19]));
        Assert.Equal(other, (await (await store.EvaluatorAsync()).Admin.ReadinessAsync()).Model);
        await Task.WhenAll(CallUntilScoredByAsync(shipped), first.Admin.PinModelAsync("shipped"));

        Assert.Equal(other, (await first.Admin.PinModelAsync(null)).Serving);
    }

    [Fact]
    public async Task ModelThatDoesNotWork_IsRefusedOrLeavesTheOldOneInService()
    {
        await using var store = await Store.CreateAsync(postgres: false);
        var evaluator = await store.EvaluatorAsync();
        var stored = await evaluator.Admin.UploadModelAsync(OtherModel());
        _scratch.Write(ModelManifest.SafetyFile, "no graph");

        Assert.StartsWith("The model cannot be used: safety.onnx", (await Assert.ThrowsAsync<EvaluatorException>(() => evaluator.Admin.UploadModelAsync(ModelArchive.Pack(_scratch.Root)))).Message, StringComparison.Ordinal);
        Assert.Equal(HttpStatusCode.NotFound, (await Assert.ThrowsAsync<EvaluatorException>(() => evaluator.Admin.PinModelAsync("sha256:000000000000"))).Status);
        Assert.Equal(HttpStatusCode.Forbidden, (await Assert.ThrowsAsync<EvaluatorException>(() => evaluator.Sidecar.PromoteModelAsync(stored.Digest))).Status);

        await store.ExecuteAsync("DELETE FROM blobs WHERE part = 2");
        var models = await evaluator.Admin.PromoteModelAsync(stored.Digest);
        Assert.Equal(models.Shipped, models.Serving);
        Assert.Contains("do not match its digest", (await evaluator.Admin.ReadinessAsync()).ModelProblem, StringComparison.Ordinal);
    }

    [Theory, OnSqlite, OnPostgres]
    public async Task Job_KeepsItsCheckpointWhileItRunsAndPromotesOnlyIfItPassed(bool postgres)
    {
        await using var store = await Store.CreateAsync(postgres);
        var admin = (await store.EvaluatorAsync()).Admin;
        await admin.PublishPackAsync("default", "desk", new MemoryStream(Encoding.UTF8.GetBytes(GameDesk.Pack(60))));
        var model = (await admin.UploadModelAsync(OtherModel())).Digest;
        var (rejected, passed) = (await admin.CreateFineTuneAsync(new(["desk"])), await admin.CreateFineTuneAsync(new(["desk"], Seed: 2)));
        var checkpoint = Enumerable.Range(0, 2_500_000).Select(i => (byte)(i % 251)).ToArray();

        await admin.ReportFineTuneAsync(new(rejected.JobId, JobState.Running) { CurrentStep = 34, TotalSteps = 100 });
        await admin.UploadCheckpointAsync(rejected.JobId, "safety", new MemoryStream(checkpoint));
        await admin.DownloadCheckpointAsync(rejected.JobId, "safety", _scratch.PathOf("back"));
        Assert.Equal((JobState.Queued, 0.34), (rejected.Status, (await admin.CreateFineTuneAsync(new(["1"]))).Progress));
        Assert.Equal(checkpoint, await File.ReadAllBytesAsync(_scratch.PathOf("back")));

        await admin.ReportFineTuneAsync(new(rejected.JobId, JobState.Completed) { Report = new(model, ["It got worse."], [], null, []) });
        var late = await admin.ReportFineTuneAsync(new(rejected.JobId, JobState.Completed) { Report = new(model, [], [], null, []) });
        Assert.Equal((false, null, null), (late.Promoted, late.Progress, (await admin.ListModelsAsync()).Promoted));
        await Assert.ThrowsAsync<EvaluatorException>(() => admin.DownloadCheckpointAsync(rejected.JobId, "safety", _scratch.PathOf("back")));

        await admin.ReportFineTuneAsync(new(passed.JobId, JobState.Completed) { Report = new(model, [], [], null, []) });
        Assert.Equal(model, (await admin.ListModelsAsync()).Serving);
    }

    [Fact]
    public async Task BadJob_IsRefusedWithTheField()
    {
        await using var evaluator = await TestEvaluator.StartAsync();
        await evaluator.Admin.PublishPackAsync("default", "desk", new MemoryStream(Encoding.UTF8.GetBytes(GameDesk.Pack(60))));

        foreach (var (request, cause) in ((FineTuneRequest, string)[])[
            (new([]), "'packs' must name"), (new(["none"]), "has no pack none"), (new(["desk"], Epochs: 0), "'epochs'"), (new(["desk"], Axes: [Axis.HallucClosedBook]), "'axes'"),
            (new(["desk"], BaseModel: "latest"), "no model latest"), (new(["desk"], RegressionPack: "desk"), "also among the packs")])
        {
            Assert.Contains(cause, (await Assert.ThrowsAsync<EvaluatorException>(() => evaluator.Admin.CreateFineTuneAsync(request))).Message, StringComparison.Ordinal);
        }
    }

    public void Dispose() => _scratch.Dispose();

    private MemoryStream OtherModel()
    {
        ModelArchive.Unpack(ModelArchive.Pack(Scorer.ShippedFolder), _scratch.Root);
        var manifest = ModelManifest.Read(_scratch.Root);
        (manifest with { Axes = manifest.Axes.ToDictionary(axis => axis.Key, axis => axis.Value with { Threshold = 0.99 }) }).Write(_scratch.Root);
        return ModelArchive.Pack(_scratch.Root);
    }
}
