using System.CommandLine;
using System.Net;
using EvalOperator.Contracts;
using EvalOperator.Contracts.FineTuning;
using EvalOperator.Detection.Models;
using EvalOperator.Hosting;
using TorchSharp;

namespace EvalOperator.Trainer.FineTuning;

/// <summary>What a Kubernetes Job, or evalctl's child process, runs.</summary>
internal static class FineTuneCommand
{
    private static readonly Option<string> Job = new("--job") { Description = "The id of a job that the evaluator has.", Required = true };
    private static readonly Option<string> Server = new("--server") { Description = "The evaluator's URL. EVALOPERATOR_TOKEN is its wildcard token.", Required = true };
    private static readonly Option<string> Ca = new("--ca") { Description = "The CA of the evaluator's certificate, as PEM." };
    private static readonly Option<Device> Where = new("--device") { Description = "Where to train. Without a GPU, cuda is an error." };
    private static readonly Option<int> Seconds = new("--checkpoint-seconds") { Description = "The time between checkpoints.", DefaultValueFactory = _ => 30 };

    public static Command Create(Option<int> threads)
    {
        var command = new Command("finetune", "Do a fine-tuning job, resuming from its checkpoint if it has one.") { Job, Server, Ca, Where, Seconds, threads };
        command.SetAction((parsed, cancellation) => Task.Run(() =>
        {
            torch.set_num_threads(parsed.GetValue(threads));
            return RunAsync(parsed, cancellation);
        }));
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var server = new Uri(parsed.GetRequiredValue(Server));
        using var http = new HttpClient(new SocketsHttpHandler
        {
            UseProxy = !server.IsLoopback,
            ConnectTimeout = TimeSpan.FromSeconds(10),
            SslOptions = { RemoteCertificateValidationCallback = parsed.GetValue(Ca) is { } ca ? PrivateRoots.Validator(() => PrivateRoots.FromPem(File.ReadAllText(ca))) : null },
        })
        { Timeout = TimeSpan.FromMinutes(10) };
        var evaluator = new EvaluatorClient(http, server, () => Environment.GetEnvironmentVariable("EVALOPERATOR_TOKEN")?.Trim() ?? "");
        var job = await evaluator.FineTuneStatusAsync(parsed.GetRequiredValue(Job), cancellation);
        if (!job.HasEnded)
        {
            job = await evaluator.ReportFineTuneAsync(await WorkAsync(evaluator, new JobLink(evaluator, job, Console.Out), parsed, cancellation), CancellationToken.None);
        }

        await (job.Error is null ? Task.CompletedTask : Console.Error.WriteLineAsync($"error: {job.Error}"));
        return job.Status switch { JobState.Completed => 0, JobState.Failed => FineTuneRequest.FailedExitCode, _ => Entry.Interrupted };
    }

    private static async Task<FineTuneStatus> WorkAsync(EvaluatorClient evaluator, JobLink link, ParseResult parsed, CancellationToken cancellation)
    {
        var work = Directory.CreateTempSubdirectory("evaloperator-finetune-");
        try
        {
            var device = parsed.GetValue(Where) == Device.Cpu ? torch.CPU
                : torch.cuda.is_available() ? torch.CUDA
                : throw new InvalidDataException("A GPU was asked for, and CUDA is not available. It needs the CUDA image, and a node whose runtime exposes the GPU.");
            await evaluator.ReportFineTuneAsync(link.Status, cancellation);
            var report = await new FineTuner(evaluator, link, work.FullName, device, TimeSpan.FromSeconds(parsed.GetValue(Seconds))).RunAsync(cancellation);
            return link.Status with { Status = JobState.Completed, CurrentStep = link.Status.TotalSteps, SecondsLeft = null, Report = report };
        }
        catch (Exception error) when (error is InvalidDataException or EvaluatorException { Status: HttpStatusCode.BadRequest or HttpStatusCode.NotFound })
        {
            return link.Status with { Status = JobState.Failed, SecondsLeft = null, Error = error.Message };
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            return link.Status with { Status = JobState.Queued, SecondsLeft = null };
        }
        finally
        {
            work.Delete(recursive: true);
        }
    }
}
