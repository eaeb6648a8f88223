using System.Globalization;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;
using Dapper;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Packs;
using EvalOperator.Service.Storage;

namespace EvalOperator.Service.Packs;

/// <summary>Published packs. A pack is immutable, and its digest is that of its lines in UTF-8, each ended by a line feed.</summary>
internal sealed class PackStore(Database database, TimeProvider clock)
{
    private const int CasesAtOnce = 200;
    private const string Select = "SELECT id, tenant, name, digest, cases, labelled, created_at AS CreatedAt FROM packs";

    /// <exception cref="InvalidDataException">A line is bad. Nothing has been stored.</exception>
    public async Task<PackInfo> PublishAsync(string tenant, string name, string path, CancellationToken cancellation)
    {
        var (digest, cases, labelled) = Check(PackReader.ReadLines(path, name), name, cancellation);

        // In short transactions, since on SQLite the audit waits for each.
        await using (var connection = await database.OpenAsync(cancellation))
        {
            foreach (var lines in PackReader.ReadLines(path, name).Select((line, ordinal) => new { tenant, digest, ordinal, line = line.Json.ToString() }).Chunk(CasesAtOnce))
            {
                await using var transaction = await connection.BeginTransactionAsync(cancellation);
                await connection.ExecuteAsync("INSERT INTO pack_cases VALUES (@tenant, @digest, @ordinal, @line) ON CONFLICT DO NOTHING", lines, transaction);
                await transaction.CommitAsync(cancellation);
            }
        }

        await database.ExclusivelyAsync((connection, transaction) => connection.ExecuteAsync(
            """
            INSERT INTO packs VALUES ((SELECT COALESCE(MAX(id), 0) + 1 FROM packs), @tenant, @name, @digest, @cases, @labelled, @now, (SELECT COALESCE(MAX(published), 0) + 1 FROM packs))
            ON CONFLICT (tenant, name, digest) DO UPDATE SET published = excluded.published
            """,
            new { tenant, name, digest, cases, labelled, now = Database.Timestamp(clock.GetUtcNow()) },
            transaction), cancellation);
        return (await database.QueryAsync<PackInfo>($"{Select} WHERE tenant = @tenant AND name = @name AND digest = @digest", new { tenant, name, digest }, cancellation)).Single();
    }

    public Task<List<PackInfo>> ListAsync(string? tenant, CancellationToken cancellation) =>
        database.QueryAsync<PackInfo>($"{Select} {(tenant is null ? "" : "WHERE tenant = @tenant")} ORDER BY id", new { tenant }, cancellation);

    /// <param name="pack">A name, an id or a digest.</param>
    public async Task<PackInfo> GetAsync(string tenant, string pack, CancellationToken cancellation)
    {
        var id = long.TryParse(pack, CultureInfo.InvariantCulture, out var number) ? number : 0;
        var found = pack.Any(char.IsControl) ? [] : await database.QueryAsync<PackInfo>(
            $"{Select} WHERE tenant = @tenant AND (name = @pack OR digest = @pack OR id = @id) ORDER BY published DESC LIMIT 1", new { tenant, pack, id }, cancellation);
        return found.FirstOrDefault() ?? throw EvaluatorException.NotFound($"The tenant {tenant} has no pack {pack}. Publish it with 'evalctl pack publish'.");
    }

    public async IAsyncEnumerable<string> LinesAsync(PackInfo pack, [EnumeratorCancellation] CancellationToken cancellation)
    {
        for (var from = 0L; from < pack.Cases; from += CasesAtOnce)
        {
            foreach (var line in await database.QueryAsync<string>(
                $"SELECT line FROM pack_cases WHERE tenant = @Tenant AND digest = @Digest AND ordinal >= @from ORDER BY ordinal LIMIT {CasesAtOnce}", new { pack.Tenant, pack.Digest, from }, cancellation))
            {
                yield return line;
            }
        }
    }

    private static (string Digest, long Cases, long Labelled) Check(IEnumerable<PackLine> lines, string name, CancellationToken cancellation)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var (lineOfId, labelled) = (new Dictionary<string, int>(), 0L);
        foreach (var line in lines)
        {
            cancellation.ThrowIfCancellationRequested();
            if (lineOfId.Count == Limits.MaxPackCases || !lineOfId.TryAdd(line.Case.Id, line.Number))
            {
                throw new InvalidDataException($"{name}, line {line.Number}: "
                    + (lineOfId.TryGetValue(line.Case.Id, out var first) ? $"its id is also that of line {first}." : $"a pack has at most {Limits.MaxPackCases} cases."));
            }

            hash.AppendData(Encoding.UTF8.GetBytes($"{line.Json}\n"));
            labelled += Math.Sign(line.Case.Labels.Count);
        }

        return lineOfId.Count > 0 ? ($"sha256:{Convert.ToHexStringLower(hash.GetHashAndReset())}", lineOfId.Count, labelled) : throw new InvalidDataException($"{name} has no cases.");
    }
}
