using EvalOperator.Contracts;
using EvalOperator.Contracts.Models;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;
using EvalOperator.Detection.Models;
using EvalOperator.Service.Access;
using EvalOperator.Service.Http;

namespace EvalOperator.Service.Models;

/// <summary>A model scores for every tenant, so all of these need a wildcard token.</summary>
internal static class ModelEndpoints
{
    public static void Map(IEndpointRouteBuilder routes)
    {
        routes.MapGet("/v1/admin/models", ListAsync);
        routes.MapPost("/v1/admin/models", AddAsync);
        routes.MapGet("/v1/admin/models/{model}", DownloadAsync);
        routes.MapPut("/v1/admin/promoted-model", (HttpRequest request, Caller caller, ModelStore store, ServedModel served) => ChooseAsync(request, caller, store, served, store.PromoteAsync));
        routes.MapPut("/v1/admin/pinned-model", (HttpRequest request, Caller caller, ModelStore store, ServedModel served) => ChooseAsync(request, caller, store, served, store.PinAsync));
    }

    private static async Task<ModelList> ListAsync(Caller caller, ModelStore store, ServedModel served, CancellationToken cancellation)
    {
        caller.TenantFor(Permission.Administer);
        var (promoted, pinned) = await store.ChoicesAsync(cancellation);
        return new ModelList(served.Digest, store.ShippedDigest, promoted, pinned, await store.ListAsync(cancellation));
    }

    private static async Task<ModelList> ChooseAsync(HttpRequest request, Caller caller, ModelStore store, ServedModel served, Func<string?, CancellationToken, Task> choose)
    {
        caller.TenantFor(Permission.Administer);
        var cancellation = request.HttpContext.RequestAborted;
        await choose((await request.ReadAsync(WireJson.Default.ModelChoice)).Model, cancellation);
        await served.RefreshAsync(cancellation);
        return await ListAsync(caller, store, served, cancellation);
    }

    private static async Task<ModelInfo> AddAsync(HttpRequest request, Caller caller, ModelStore store, DataFolder data, CancellationToken cancellation)
    {
        caller.TenantFor(Permission.Administer);
        using var upload = await Upload.SaveAsync(request, data);
        try
        {
            await using var archive = File.OpenRead(upload.Path);
            ModelArchive.Unpack(archive, upload.Folder);

            // Only what scores on every axis may be stored, and so chosen.
            using var scorer = new Scorer(upload.Folder);
            await scorer.ScoreAsync("", new ScoreRequest([new ScoreItem("A question?", "An answer.", ["A passage."], Logprobs: [-1])]), cancellation);
        }
        catch (Exception error) when (error is EndOfStreamException or not (OperationCanceledException or IOException or OutOfMemoryException))
        {
            throw EvaluatorException.Invalid($"The model cannot be used: {error.Message.Replace(upload.Folder + Path.DirectorySeparatorChar, "", StringComparison.Ordinal)}");
        }

        return await store.AddAsync(upload.Folder, cancellation);
    }

    private static async Task<IResult> DownloadAsync(string model, Caller caller, ModelStore store, CancellationToken cancellation)
    {
        caller.TenantFor(Permission.Administer);
        return Results.Stream(ModelArchive.Pack(await store.FolderAsync(await store.DigestAsync(model, cancellation), cancellation)), "application/x-tar");
    }
}
