using EvalOperator.Contracts.Audit;
using EvalOperator.Service.Signing;
using EvalOperator.Service.Storage;

namespace EvalOperator.Service.Audit;

/// <summary>Verifies chains straight from the database, with no evaluator running. It writes nothing.</summary>
public static class OfflineAudit
{
    public static async Task<ChainVerification> VerifyAsync(DataFolder data, string? address, string? tenant, string? checkpoint, CancellationToken cancellation)
    {
        if (!File.Exists(data.KeyFile))
        {
            throw new FileNotFoundException($"{data.KeyFile} does not exist. Name the folder that the evaluator ran with in --data-dir, or a running one in --server.");
        }

        await using var database = new Database(address ?? data.Sqlite);
        if (database.IsMissingFile)
        {
            throw new FileNotFoundException($"{database.Name} does not exist. If the evaluator ran with --database, give the same here.");
        }

        var keys = new KeyRing(data.KeyFile);
        keys.EnsureCovers(await database.QueryAsync<string>("SELECT id FROM signing_keys", null, cancellation), database);
        var verifier = new ChainVerifier(new ChainStore(database, keys, TimeProvider.System), keys, new Checkpoints(data, database, keys));
        return await verifier.VerifyAsync(tenant, checkpoint, cancellation);
    }
}
