using System.Text.Json;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Access;
using EvalOperator.Contracts.Audit;
using EvalOperator.Contracts.FineTuning;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Service.Access;
using EvalOperator.Service.Http;
using EvalOperator.Service.Models;
using EvalOperator.Service.Packs;
using EvalOperator.Service.Storage;

namespace EvalOperator.Service.FineTuning;

/// <summary>The evaluator keeps a job's state. The operator or evalctl starts the trainer that does its work.</summary>
internal static class FineTuneEndpoints
{
    public static void Map(IEndpointRouteBuilder routes)
    {
        routes.MapPost("/glad/finetune", CreateAsync);
        routes.MapGet("/glad/finetune/status/{job_id}", StatusAsync);
        routes.MapPut("/glad/finetune/status/{job_id}", ReportAsync);
        routes.MapPut("/glad/finetune/checkpoints/{job}/{name}", SaveCheckpointAsync);
        routes.MapGet("/glad/finetune/checkpoints/{job}/{name}", SendCheckpointAsync);
    }

    private static async Task<FineTuneStatus> CreateAsync(HttpRequest http, Caller caller, FineTuneStore jobs, PackStore packs, ModelStore models, CancellationToken cancellation)
    {
        caller.TenantFor(Permission.Administer);
        var request = await http.ReadAsync(WireJson.Default.FineTuneRequest);
        if (Problem(request) is { } problem)
        {
            throw EvaluatorException.Invalid(problem);
        }

        List<string> digests = [];
        foreach (var pack in request.Packs)
        {
            digests.Add((await packs.GetAsync(request.Tenant, pack, cancellation)).Digest);
        }

        request = request with
        {
            Packs = [.. digests.Distinct()],
            RegressionPack = request.RegressionPack is { } regression ? (await packs.GetAsync(request.Tenant, regression, cancellation)).Digest : null,
            BaseModel = await models.DigestAsync(request.BaseModel, cancellation),
        };
        return digests.Contains(request.RegressionPack ?? "")
            ? throw EvaluatorException.Invalid("The regression pack is also among the packs, so it could show nothing.")
            : await jobs.CreateAsync(request.JobId ?? $"job_{CallText.Sha256(JsonSerializer.Serialize(request, WireJson.Default.FineTuneRequest))[..16]}", request, cancellation);
    }

    private static string? Problem(FineTuneRequest request) => request switch
    {
        _ when request.Packs.Count is 0 or > FineTuneRequest.MaxPacks || request.Packs.Contains(null) => $"'packs' must name 1 to {FineTuneRequest.MaxPacks} packs.",
        _ when !Tenant.IsValid(request.Tenant) => Tenant.NameRule,
        { JobId: { } id } when !Tenant.IsValid(id) => "'job_id' has 1 to 128 letters, digits, dots, hyphens or underscores.",
        { Axes: { } axes } when axes.Except(Axis.Trainable).Any() => $"'axes' may name only {string.Join(", ", Axis.Trainable)}.",
        { Epochs: < 1 or > FineTuneRequest.MaxEpochs } => $"'epochs' must be from 1 to {FineTuneRequest.MaxEpochs}.",
        { Layers: < 0 or > FineTuneRequest.MaxLayers } => $"'layers' must be from 0 to {FineTuneRequest.MaxLayers}.",
        { LearningRate: not (> 0 and <= 1) } => "'learning_rate' must be above 0, and at most 1.",
        { MinGain: not (>= 0 and <= 1) } or { MaxRecallDrop: not (>= 0 and <= 1) } or { MaxFalsePositiveRise: not (>= 0 and <= 1) } =>
            "'min_gain', 'max_recall_drop' and 'max_false_positive_rise' must be from 0 to 1.",
        _ => null,
    };

    private static async Task<FineTuneStatus> StatusAsync(HttpRequest http, Caller caller, FineTuneStore jobs, CancellationToken cancellation)
    {
        var (tenant, id) = (caller.TenantFor(Permission.Read), JobId(http));
        var status = await jobs.GetAsync(id, cancellation);
        return tenant is null || tenant == status.Request!.Tenant ? status : throw FineTuneStore.Unknown(id);
    }

    private static async Task<FineTuneStatus> ReportAsync(HttpRequest http, Caller caller, FineTuneStore jobs, ModelStore models, ServedModel served, CancellationToken cancellation)
    {
        caller.TenantFor(Permission.Administer);
        var status = await http.ReadAsync(WireJson.Default.FineTuneStatus) with { JobId = (await jobs.GetAsync(JobId(http), cancellation)).JobId };
        if (status.Report is { } report && await models.DigestAsync(report.Model, cancellation) != report.Model)
        {
            throw EvaluatorException.Invalid("'report.model' must be a whole digest.");
        }

        status = await jobs.ReportAsync(status, cancellation);
        await (status.Promoted ? served.RefreshAsync(cancellation) : Task.CompletedTask);
        return status;
    }

    private static async Task<FineTuneStatus> SaveCheckpointAsync(string job, string name, HttpRequest http, Caller caller, FineTuneStore jobs, Blobs blobs, DataFolder data)
    {
        var blob = await CheckpointAsync(job, name, caller, jobs, http.HttpContext.RequestAborted);
        using var upload = await Upload.SaveAsync(http, data);
        var status = await jobs.GetAsync(job, http.HttpContext.RequestAborted);
        await (status.HasEnded ? Task.CompletedTask : blobs.WriteAsync(blob, upload.Path, http.HttpContext.RequestAborted));
        return status;
    }

    private static async Task SendCheckpointAsync(string job, string name, HttpResponse response, Caller caller, FineTuneStore jobs, Blobs blobs, CancellationToken cancellation)
    {
        var blob = await CheckpointAsync(job, name, caller, jobs, cancellation);
        await (await blobs.ExistsAsync(blob, cancellation) ? blobs.CopyAsync(blob, response.Body, cancellation) : throw EvaluatorException.NotFound("The job has no such checkpoint yet."));
    }

    private static async Task<string> CheckpointAsync(string job, string name, Caller caller, FineTuneStore jobs, CancellationToken cancellation)
    {
        caller.TenantFor(Permission.Administer);
        await jobs.GetAsync(job, cancellation);
        return FineTuneStore.Checkpoints.Contains(name) ? FineTuneStore.CheckpointBlob(job, name) : throw EvaluatorException.NotFound($"A checkpoint is named {string.Join(" or ", FineTuneStore.Checkpoints)}.");
    }

    private static string JobId(HttpRequest http) => $"{http.RouteValues["job_id"]}";
}
