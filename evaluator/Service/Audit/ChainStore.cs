using Dapper;
using EvalOperator.Service.Policies;
using EvalOperator.Service.Signing;
using EvalOperator.Service.Storage;

namespace EvalOperator.Service.Audit;

/// <summary>How long a chain is, and the MAC of its last entry. An empty chain's head is empty.</summary>
internal sealed record ChainHead(long Entries, string Head);

/// <summary>The SQL of the chains.</summary>
internal sealed class ChainStore(Database database, KeyRing keys, TimeProvider clock)
{
    // A page stops growing at this much text, so that a run of huge prompts does not fill the memory.
    private const int PageCharacters = 16_000_000;

    /// <summary>Appends in one transaction.</summary>
    /// <returns>The stored row for each given one. A call that was already there keeps its first row.</returns>
    public async Task<CallRow[]> AppendAsync(string tenant, IReadOnlyList<CallRow> rows, CancellationToken cancellation)
    {
        await using var connection = await database.OpenAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);
        var head = await connection.QuerySingleAsync<ChainHead>(
            "INSERT INTO chains VALUES (@tenant, 0, '') ON CONFLICT (tenant) DO UPDATE SET entries = chains.entries RETURNING entries, head", new { tenant }, transaction);
        var (stored, fresh) = (new CallRow[rows.Count], new List<CallRow>());
        foreach (var (i, row) in rows.Index())
        {
            stored[i] = row.Linked(head.Entries + 1, head.Head, clock.GetUtcNow(), keys.Current);
            var added = await connection.ExecuteAsync(
                """
                INSERT INTO calls (tenant, sequence, call_id, recorded_at, verdict, record, texts, key_id, previous_mac, mac)
                VALUES (@Tenant, @Sequence, @CallId, @RecordedAt, @Verdict, @Record, @Texts, @KeyId, @PreviousMac, @Mac)
                ON CONFLICT (call_id, tenant) DO NOTHING
                """,
                stored[i],
                transaction);
            if (added == 1)
            {
                head = new ChainHead(stored[i].Sequence, stored[i].Mac);
                fresh.Add(row);
            }
            else
            {
                stored[i] = await connection.QuerySingleAsync<CallRow>($"{CallRow.Select} WHERE call_id = @CallId AND tenant = @Tenant", row, transaction);
            }
        }

        await connection.ExecuteAsync("UPDATE chains SET entries = @Entries, head = @Head WHERE tenant = @tenant", new { head.Entries, head.Head, tenant }, transaction);
        await PolicyStore.CountAsync(transaction, tenant, fresh.Select(row => (row.Policy, row.Verdict == "blocked")));
        await transaction.CommitAsync(cancellation);
        return stored;
    }

    public async Task<ChainHead> HeadAsync(string tenant, CancellationToken cancellation) =>
        (await database.QueryAsync<ChainHead>("SELECT entries, head FROM chains WHERE tenant = @tenant", new { tenant }, cancellation)).SingleOrDefault(new ChainHead(0, ""));

    public async Task<long> CountAsync(string tenant, CancellationToken cancellation) =>
        (await database.QueryAsync<long>("SELECT COUNT(*) FROM calls WHERE tenant = @tenant", new { tenant }, cancellation)).Single();

    public Task<List<string>> TenantsAsync(CancellationToken cancellation) =>
        database.QueryAsync<string>("SELECT tenant FROM chains UNION SELECT tenant FROM calls", null, cancellation);

    public async Task<bool> HoldsAsync(string tenant, ChainHead head, CancellationToken cancellation) =>
        (await database.QueryAsync<string>("SELECT mac FROM calls WHERE tenant = @tenant AND sequence = @Entries", new { tenant, head.Entries }, cancellation)).Contains(head.Head);

    /// <param name="tenant">Null looks in every tenant.</param>
    public Task<List<CallRow>> FindAsync(string? tenant, string callId, CancellationToken cancellation) =>
        database.QueryAsync<CallRow>($"{CallRow.Select} WHERE call_id = @callId{(tenant is null ? "" : " AND tenant = @tenant")}", new { tenant, callId }, cancellation);

    /// <returns>The next rows in order, and whether there are more.</returns>
    public async Task<(List<CallRow> Rows, bool More)> PageAsync(string tenant, long after, int limit, CancellationToken cancellation)
    {
        await using var connection = await database.OpenAsync(cancellation);
        var query = connection.QueryUnbufferedAsync<CallRow>(
            $"{CallRow.Select} WHERE tenant = @tenant AND sequence > @after ORDER BY sequence LIMIT @rows", new { tenant, after, rows = limit + 1 });
        var (page, characters) = (new List<CallRow>(), 0L);
        await foreach (var row in query.WithCancellation(cancellation))
        {
            if (page.Count == limit || characters > PageCharacters)
            {
                return (page, true);
            }

            page.Add(row);
            characters += row.Record.Length + (row.Texts?.Length ?? 0);
        }

        return (page, false);
    }
}
