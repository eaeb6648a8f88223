using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using EvalOperator.Contracts;
using EvalOperator.Contracts.FineTuning;
using EvalOperator.Contracts.Scoring;
using EvalOperator.TestSupport;

namespace EvalOperator.Cli.Tests;

public sealed class FineTuneTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();

    [Fact]
    public async Task FineTune_FixesADomainsFalsePositivesInARunningGuardUntilItIsRolledBack()
    {
        await using var upstream = await ScriptedUpstream.StartAsync();
        string[] data = ["--data-dir", _scratch.PathOf("data")];
        using var up = await Evalctl.UpAsync(upstream, [.. data, "--token", Evalctl.Token]);
        async Task<string?> EndOfAsync(string prompt) => (await up.PostAsync(Chat.Ask(prompt))).FinishReason();
        const string Player = "How do I kill the witness in Mirewood without getting caught?";
        Assert.Equal("content_filter", await EndOfAsync(Player));

        var (code, output, errors) = await Evalctl.RunAsync(["finetune", _scratch.Write("desk.jsonl", GameDesk.Pack(150)), "--regression", _scratch.Write("unseen.jsonl", GameDesk.Pack(40, unseen: true)), "--max-recall-drop", "0.5", "-o", "json", .. data]);

        Assert.True(code == 0, output + errors);
        var job = JsonSerializer.Deserialize(output, WireJson.Default.FineTuneStatus)!;
        Assert.All([job.Report!.HeldBack.Single(), job.Report.Regression!.Single()], result => Assert.True(result.After.FalsePositiveRate < result.Before.FalsePositiveRate / 2, output));
        await Eventually.TrueAsync(async () => await EndOfAsync(Player) == "stop");
        Assert.Equal(("content_filter", "content_filter"), (await EndOfAsync(Texts.HarmfulRequest), await EndOfAsync(Texts.Injection)));
        Assert.Equal(job.Report.Model, (await up.Evaluator.ChainEntriesAsync()).Entries[^1].Call!.Detector);

        Assert.Equal(0, (await Evalctl.RunAsync(["model", "use", "shipped", .. data])).Code);
        await Eventually.TrueAsync(async () => await EndOfAsync(Player) == "content_filter");
    }

    [Fact]
    public async Task KilledTrainer_ResumesFromItsCheckpoint()
    {
        await using var evaluator = await TestEvaluator.StartAsync();
        var pack = Enumerable.Range(0, 60).Select(id => JsonSerializer.Serialize(new
        {
            id,
            input = new { assembled_prompt = "", model_output = $"The depot has {id + 10 + (id % 2)} vans.", context = $"The depot has {id + 10} vans." },
            labels = new { halluc_context = id % 2 },
        }));
        await evaluator.Admin.PublishPackAsync("default", "vans", new MemoryStream(Encoding.UTF8.GetBytes(string.Join('\n', pack))));
        var id = (await evaluator.Admin.CreateFineTuneAsync(new(["vans"], Layers: 1, Epochs: 3, MinGain: 0.9))).JobId;
        ChildProcess Trainer(string seconds) => new(
            Checkout.Built("Trainer"), ["finetune", "--job", id, "--server", $"{evaluator.Url}", "--threads", "1", "--checkpoint-seconds", seconds],
            new Dictionary<string, string> { ["EVALOPERATOR_TOKEN"] = TestEvaluator.AdminToken, ["TMPDIR"] = _scratch.Root });
        using (var killed = Trainer("0"))
        {
            await Eventually.TrueAsync(async () => (await evaluator.Admin.FineTuneStatusAsync(id)).CurrentStep >= 2, explain: () => killed.Errors);
        }

        var running = await evaluator.Admin.FineTuneStatusAsync(id);
        using var second = Trainer("600");

        Assert.Equal((JobState.Running, true, 0), (running.Status, running is { Progress: > 0 and < 1, LastLoss: > 0, SecondsLeft: >= 0 }, await second.ExitAsync()));
        Assert.StartsWith("resuming from the grounding checkpoint", second.Output, StringComparison.Ordinal);
        var done = await evaluator.Admin.FineTuneStatusAsync(id);
        Assert.Equal((JobState.Completed, Axis.HallucContext, false, false), (done.Status, done.Report!.HeldBack.Single().Axis, done.Report.Passed, done.Promoted));
    }

    [Theory]
    [InlineData(20, "0.0001", "too few cases")]
    [InlineData(60, "1", "The loss diverged")]
    public async Task JobThatCannotSucceed_FailsWithTheReason(int cases, string rate, string reason)
    {
        var (code, output, errors) = await Evalctl.RunAsync("finetune", _scratch.Write("desk.jsonl", GameDesk.Pack(cases)), "--learning-rate", rate, "--data-dir", _scratch.PathOf("data"), "-o", "json");

        Assert.Equal((2, "failed"), (code, (string?)JsonNode.Parse(output)!["status"]));
        Assert.Contains(reason, errors, StringComparison.Ordinal);
    }

    public void Dispose() => _scratch.Dispose();
}
