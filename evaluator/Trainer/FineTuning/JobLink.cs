using System.Diagnostics;
using System.Net;
using EvalOperator.Contracts;
using EvalOperator.Contracts.FineTuning;
using EvalOperator.Trainer.Training;

namespace EvalOperator.Trainer.FineTuning;

/// <summary>Keeps the evaluator's copy of a job's progress and checkpoints current. Training goes on while the evaluator is away.</summary>
internal sealed class JobLink(EvaluatorClient evaluator, FineTuneStatus job, TextWriter log)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly Stopwatch _sinceReport = Stopwatch.StartNew();

    public FineTuneStatus Status { get; private set; } = job with { Status = JobState.Running, SecondsLeft = null };

    public async Task FetchCheckpointAsync(string name, string path, CancellationToken cancellation)
    {
        try
        {
            await evaluator.DownloadCheckpointAsync(Status.JobId, name, path, cancellation);
            await log.WriteLineAsync($"resuming from the {name} checkpoint");
        }
        catch (EvaluatorException error) when (error.Status == HttpStatusCode.NotFound)
        {
            await log.WriteLineAsync($"training the {name} model from its start");
        }
    }

    /// <param name="earlier">The steps of the models that this job has trained already.</param>
    public async Task ReportAsync(string name, string checkpoint, TrainingProgress progress, int earlier, int total)
    {
        var step = earlier + progress.Step;
        Status = Status with { CurrentStep = step, TotalSteps = total, LastLoss = Math.Round(progress.Loss, 4), SecondsLeft = (int)(progress.Pace * (total - step)).TotalSeconds };
        if (!progress.Saved && _sinceReport.Elapsed < Interval)
        {
            return;
        }

        using var deadline = new CancellationTokenSource(Patience);
        try
        {
            await (progress.Saved ? evaluator.UploadCheckpointAsync(Status.JobId, name, File.OpenRead(checkpoint), deadline.Token) : Task.CompletedTask);
            await evaluator.ReportFineTuneAsync(Status, deadline.Token);
            await log.WriteLineAsync(FormattableString.Invariant($"step {step}/{total}  loss {progress.Loss:F3}  {Status.SecondsLeft} s left{(progress.Saved ? "  (checkpoint)" : "")}"));
        }
        catch (Exception error) when (error is EvaluatorException or OperationCanceledException)
        {
            await log.WriteLineAsync($"step {step} could not be reported: {error.Message}");
        }

        _sinceReport.Restart();
    }
}
