using System.Data.Common;
using System.Security.Cryptography;
using System.Text.Json;
using Dapper;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Models;
using EvalOperator.Detection.Models;
using EvalOperator.Hosting;
using EvalOperator.Service.Storage;

namespace EvalOperator.Service.Models;

/// <summary>The models in the database, and which of them is chosen.</summary>
internal sealed class ModelStore(Database database, Blobs blobs, ServiceOptions options, TimeProvider clock)
{
    private const string Promotion = "promoted";
    private const string Choose = "INSERT INTO model_choices VALUES (@name, @model) ON CONFLICT (name) DO UPDATE SET model = excluded.model";

    public string ShippedDigest { get; } = ModelArchive.Digest(options.Models);

    private string Pin => $"pinned/{options.Name}";

    public static Task PromoteAsync(DbTransaction transaction, string model) => transaction.Connection!.ExecuteAsync(Choose, new { name = Promotion, model }, transaction);

    public Task PromoteAsync(string? model, CancellationToken cancellation) => ChooseAsync(Promotion, model, cancellation);

    public Task PinAsync(string? model, CancellationToken cancellation) => ChooseAsync(Pin, model, cancellation);

    public async Task<(string? Promoted, string? Pinned)> ChoicesAsync(CancellationToken cancellation)
    {
        var choices = (await database.QueryAsync<(string, string)>("SELECT name, model FROM model_choices", null, cancellation)).ToDictionary();
        return (choices.GetValueOrDefault(Promotion), choices.GetValueOrDefault(Pin));
    }

    public Task<List<ModelInfo>> ListAsync(CancellationToken cancellation) =>
        database.QueryAsync<ModelInfo>("SELECT digest, created_at AS CreatedAt FROM models ORDER BY created_at", null, cancellation);

    /// <summary>Files are stored by their content, so what a fine-tuned model did not change is stored once.</summary>
    public async Task<ModelInfo> AddAsync(string folder, CancellationToken cancellation)
    {
        Dictionary<string, string> files = [];
        foreach (var name in ModelManifest.Files)
        {
            var path = Path.Combine(folder, name);
            files[name] = $"sha256:{Convert.ToHexStringLower(SHA256.HashData(await File.ReadAllBytesAsync(path, cancellation)))}";
            if (!await blobs.ExistsAsync(files[name], cancellation))
            {
                await blobs.WriteAsync(files[name], path, cancellation);
            }
        }

        var digest = ModelArchive.Digest(folder);
        await database.QueryAsync<string>(
            "INSERT INTO models VALUES (@digest, @json, @now) ON CONFLICT DO NOTHING RETURNING digest", new { digest, json = JsonSerializer.Serialize(files), now = Database.Timestamp(clock.GetUtcNow()) }, cancellation);
        return (await ListAsync(cancellation)).Single(model => model.Digest == digest);
    }

    /// <param name="model"><c>shipped</c>, a digest, or the start of one.</param>
    public async Task<string> DigestAsync(string model, CancellationToken cancellation)
    {
        var start = model == ModelChoice.Shipped ? ShippedDigest : model.StartsWith("sha256:", StringComparison.Ordinal) ? model : $"sha256:{model}";
        string[] matches = [.. (await ListAsync(cancellation)).Select(stored => stored.Digest).Append(ShippedDigest).Distinct().Where(digest => digest.StartsWith(start, StringComparison.Ordinal))];
        return matches is [var only] && start.Length >= "sha256:".Length + 6 ? only : throw EvaluatorException.NotFound($"There is no model {model}. 'evalctl model list' shows those that there are.");
    }

    /// <summary>A folder with the model's files, fetched from the database the first time.</summary>
    public async Task<string> FolderAsync(string digest, CancellationToken cancellation)
    {
        var folder = digest == ShippedDigest ? options.Models : Path.Combine(options.Data.Root, "models", digest.Split(':')[^1]);
        if (Directory.Exists(folder))
        {
            return folder;
        }

        var partial = PrivateFile.CreateFolder($"{folder}.{Guid.NewGuid():N}{PrivateFile.PartialSuffix}");
        try
        {
            var files = JsonSerializer.Deserialize<Dictionary<string, string>>((await database.QueryAsync<string>("SELECT files FROM models WHERE digest = @digest", new { digest }, cancellation)).Single())!;
            foreach (var name in ModelManifest.Files)
            {
                await using var file = File.Create(Path.Combine(partial, name));
                await blobs.CopyAsync(files[name], file, cancellation);
                file.Flush(flushToDisk: true);
            }

            Directory.Move(partial, ModelArchive.Digest(partial) == digest ? folder : throw new InvalidDataException($"The stored files of the model {digest} do not match its digest."));
            return folder;
        }
        catch (Exception error)
        {
            Directory.Delete(partial, recursive: true);
            if (error is IOException && Directory.Exists(folder))
            {
                return folder;
            }

            throw;
        }
    }

    // The word 'shipped' is kept as it is, so that it goes on meaning the weights of whichever release runs.
    private async Task ChooseAsync(string name, string? model, CancellationToken cancellation)
    {
        var chosen = model is null or ModelChoice.Shipped ? model : await DigestAsync(model, cancellation);
        if (chosen == ShippedDigest)
        {
            await AddAsync(options.Models, cancellation);
        }

        await database.QueryAsync<string>((model is null ? "DELETE FROM model_choices WHERE name = @name" : Choose) + " RETURNING name", new { name, model = chosen }, cancellation);
    }
}
