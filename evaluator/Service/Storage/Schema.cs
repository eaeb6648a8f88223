using System.Globalization;
using Dapper;

namespace EvalOperator.Service.Storage;

/// <summary>Applies the numbered files of <c>Migrations/</c>. Replicas that start together take turns, and a failed upgrade changes nothing.</summary>
internal static class Schema
{
    private static readonly (int Version, string Resource)[] Migrations =
    [
        .. typeof(Schema).Assembly.GetManifestResourceNames()
            .Where(name => name.EndsWith(".sql", StringComparison.Ordinal))
            .Select(name => (int.Parse(name.AsSpan(0, 4), CultureInfo.InvariantCulture), name))
            .Order(),
    ];

    public static Task MigrateAsync(Database database, TimeProvider clock, CancellationToken cancellation) => database.ExclusivelyAsync(async (connection, transaction) =>
    {
        await connection.ExecuteAsync("CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY, applied_at TEXT NOT NULL)", transaction: transaction);
        var current = await connection.ExecuteScalarAsync<int>("SELECT COALESCE(MAX(version), 0) FROM migrations", transaction: transaction);
        if (current > Migrations[^1].Version)
        {
            throw new InvalidDataException($"{database.Name} has schema version {current}, and this release knows up to {Migrations[^1].Version}. Run a newer release.");
        }

        foreach (var (version, resource) in Migrations.Where(migration => migration.Version > current))
        {
            using var script = new StreamReader(typeof(Schema).Assembly.GetManifestResourceStream(resource)!);
            await connection.ExecuteAsync(await script.ReadToEndAsync(cancellation), transaction: transaction, commandTimeout: 0);
            await connection.ExecuteAsync("INSERT INTO migrations VALUES (@version, @now)", new { version, now = Database.Timestamp(clock.GetUtcNow()) }, transaction);
        }
    }, cancellation);
}
