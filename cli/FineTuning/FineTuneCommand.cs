using System.CommandLine;
using EvalOperator.Contracts;
using EvalOperator.Contracts.FineTuning;
using EvalOperator.Contracts.Models;
using EvalOperator.Hosting;

namespace EvalOperator.Cli.FineTuning;

internal static class FineTuneCommand
{
    private static readonly Argument<string[]> Packs = new("packs") { Description = "Labelled packs: files, or the names of published ones.", Arity = ArgumentArity.OneOrMore };
    private static readonly Option<string> Regression = new("--regression") { Description = "What the model must not forget. Up to half of this pack is rehearsed, and the rest must not get worse." };
    private static readonly Option<string> Axes = new("--axes") { Description = "Train only these axes, separated by commas." };
    private static readonly Option<bool> NoPromote = new("--no-promote") { Description = "Store the model without putting it into service." };
    private static readonly Option<string> Base = With("--base", "The model to start from.", ModelChoice.Shipped);
    private static readonly Option<int> Epochs = With("--epochs", "Passes over the training cases.", FineTuneRequest.DefaultEpochs);
    private static readonly Option<double> Rate = With("--learning-rate", "The peak learning rate of the top layer.", FineTuneRequest.DefaultLearningRate);
    private static readonly Option<int> Layers = With("--layers", "How many of the six layers are trained, from the top.", FineTuneRequest.DefaultLayers);
    private static readonly Option<int> Seed = With("--seed", "Decides the split and the order of the cases.", 1);
    private static readonly Option<double> MinGain = With("--min-gain", "Balanced accuracy on the held-back cases must rise by more than this.", 0.0);
    private static readonly Option<double> RecallDrop = With("--max-recall-drop", "How far recall may fall on the regression pack.", FineTuneRequest.DefaultRecallDrop);
    private static readonly Option<double> Rise = With("--max-false-positive-rise", "How far false positives may rise on the regression pack.", FineTuneRequest.DefaultFalsePositiveRise);
    private static readonly Option<int> Threads = With("--threads", "The cores to train on.", Environment.ProcessorCount);

    public static Command Create()
    {
        var command = EvaluatorAccess.Command(
            "finetune",
            "Train the detectors on your cases, and put the result into service if it passes the gate. It exits with 1 if not. The same command again resumes.\nExample: evalctl finetune support.jsonl --regression attacks.jsonl",
            Regression, Axes, NoPromote, Base, Epochs, Rate, Layers, Seed, MinGain, RecallDrop, Rise, Threads, PackCommands.Tenant);
        command.Add(Packs);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken stop)
    {
        var trainer = TrainerProcess.Find();
        await using var evaluator = await EvaluatorAccess.OpenAsync(parsed, stop);
        var job = await evaluator.Client.CreateFineTuneAsync(await RequestAsync(parsed, evaluator.Client, stop), stop);
        await Console.Error.WriteLineAsync(job.HasEnded ? $"{job.JobId} has run before, with this result:" : $"{job.JobId}: GET /glad/finetune/status/{job.JobId} follows it");
        if (!job.HasEnded)
        {
            string[] trust = parsed.OrVariable(SharedOptions.Ca) is { } ca ? ["--ca", ca] : [];
            await TrainerProcess.RunAsync(trainer, evaluator.Token, ["finetune", "--job", job.JobId, "--server", evaluator.Url.AbsoluteUri, "--threads", $"{Math.Max(1, parsed.GetValue(Threads))}", .. trust], stop);
            job = await evaluator.Client.FineTuneStatusAsync(job.JobId, CancellationToken.None);
        }

        if (parsed.WantsJson())
        {
            Terminal.WriteJson(job, WireJson.Default.FineTuneStatus);
        }
        else if (job.Report is { } report)
        {
            Show(report, job.Promoted && (await evaluator.Client.ListModelsAsync(CancellationToken.None)).Serving == report.Model);
        }

        await (job.HasEnded ? Task.CompletedTask : Console.Error.WriteLineAsync("The trainer stopped early. The same command resumes from its last checkpoint."));
        return job.Report is { } done ? done.Passed ? 0 : 1 : stop.IsCancellationRequested ? Entry.Interrupted : Entry.BadInput;
    }

    private static async Task<FineTuneRequest> RequestAsync(ParseResult parsed, EvaluatorClient evaluator, CancellationToken cancellation)
    {
        var tenant = parsed.GetRequiredValue(PackCommands.Tenant);
        async Task<string> StoredAsync(string pack) =>
            File.Exists(pack) || pack.Contains('/', StringComparison.Ordinal) || pack.Contains(".json", StringComparison.Ordinal) ? (await PackCommands.PublishAsync(evaluator, tenant, pack, null, cancellation)).Digest : pack;

        return new FineTuneRequest(
            await Task.WhenAll(parsed.GetRequiredValue(Packs).Select(StoredAsync)), null, tenant, parsed.GetValue(Regression) is { } regression ? await StoredAsync(regression) : null,
            parsed.GetRequiredValue(Base), parsed.GetValue(Axes)?.Split(',', StringSplitOptions.TrimEntries), parsed.GetValue(Epochs), Finite(parsed, Rate), parsed.GetValue(Layers), parsed.GetValue(Seed),
            Finite(parsed, MinGain), Finite(parsed, RecallDrop), Finite(parsed, Rise), !parsed.GetValue(NoPromote));
    }

    private static void Show(FineTuneReport report, bool inService)
    {
        static string Change(double? before, double? after) => before is null ? "-" : FormattableString.Invariant($"{before:0.000} to {after:0.000}");
        var table = Terminal.Table("Cases", "Axis", "Positive", "Negative", "Recall", "False positives", "AUROC");
        foreach (var (cases, (axis, positives, negatives, before, after)) in report.HeldBack.Select(result => ("held back", result)).Concat((report.Regression ?? []).Select(result => ("regression", result))))
        {
            table.AddPlainRow(cases, axis, $"{positives}", $"{negatives}", Change(before.Recall, after.Recall), Change(before.FalsePositiveRate, after.FalsePositiveRate), Change(before.Auroc, after.Auroc));
        }

        Terminal.Write(table);
        Console.WriteLine(string.Join('\n', [.. report.Notes, .. report.Failures, $"The model {report.Model} {(report.Passed ? "passed" : "did not pass")} the gate, and is {(inService ? "" : "not ")}in service."]));
    }

    private static double Finite(ParseResult parsed, Option<double> option) => parsed.GetValue(option) is var value && double.IsFinite(value) ? value : throw new InvalidDataException($"{option.Name} must be a number.");

    private static Option<T> With<T>(string name, string description, T standard) => new(name) { Description = description, DefaultValueFactory = _ => standard };
}
