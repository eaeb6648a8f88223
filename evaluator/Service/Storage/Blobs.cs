using Dapper;

namespace EvalOperator.Service.Storage;

/// <summary>Files in the database, so that replicas and Jobs need no shared volume.</summary>
internal sealed class Blobs(Database database)
{
    private const int PartBytes = 1024 * 1024;

    /// <summary>Replaces the blob in one transaction.</summary>
    public Task WriteAsync(string name, string path, CancellationToken cancellation) => database.ExclusivelyAsync(async (connection, transaction) =>
    {
        await connection.ExecuteAsync("DELETE FROM blobs WHERE name = @name", new { name }, transaction);
        await using var file = File.OpenRead(path);
        var buffer = new byte[PartBytes];
        for (var part = 0; await file.ReadAtLeastAsync(buffer, PartBytes, throwOnEndOfStream: false, cancellation) is > 0 and var length; part++)
        {
            await connection.ExecuteAsync("INSERT INTO blobs VALUES (@name, @part, @data)", new { name, part, data = buffer[..length] }, transaction);
        }
    }, cancellation);

    public async Task<bool> ExistsAsync(string name, CancellationToken cancellation) =>
        (await database.QueryAsync<int>("SELECT part FROM blobs WHERE name = @name AND part = 0", new { name }, cancellation)).Count > 0;

    public async Task CopyAsync(string name, Stream target, CancellationToken cancellation)
    {
        await using var connection = await database.OpenAsync(cancellation);
        await foreach (var part in connection.QueryUnbufferedAsync<byte[]>("SELECT data FROM blobs WHERE name = @name ORDER BY part", new { name }))
        {
            await target.WriteAsync(part, cancellation);
        }
    }
}
