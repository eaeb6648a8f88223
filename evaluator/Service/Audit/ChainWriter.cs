using System.Net;
using System.Threading.Channels;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Audit;
using EvalOperator.Service.Signing;

namespace EvalOperator.Service.Audit;

/// <summary>Lets the records that arrive during one commit share the next.</summary>
internal sealed class ChainWriter(ChainStore store, KeyRing keys, CheckpointKeeper checkpoints, ServiceMetrics metrics) : BackgroundService
{
    private const int MaxWaiting = 4096;
    private const int MaxPerCommit = 256;

    private readonly Channel<Waiting> _queue = Channel.CreateBounded<Waiting>(new BoundedChannelOptions(MaxWaiting) { SingleReader = true });

    /// <summary>Completes once the record is committed.</summary>
    public Task<CallRow> AppendAsync(string tenant, CallRecord record)
    {
        var waiting = new Waiting(CallRow.From(tenant, record, keys.Current));
        return _queue.Writer.TryWrite(waiting)
            ? waiting.Stored.Task
            : throw new EvaluatorException(HttpStatusCode.ServiceUnavailable, ApiError.Unavailable, "Too many records are waiting for the database.");
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // On a stop, what is already queued is still written.
        await using var closing = stoppingToken.Register(() => _queue.Writer.TryComplete());
        while (await _queue.Reader.WaitToReadAsync(CancellationToken.None))
        {
            var batch = new List<Waiting>();
            while (batch.Count < MaxPerCommit && _queue.Reader.TryRead(out var next))
            {
                batch.Add(next);
            }

            // One tenant a transaction: replicas that locked several chains in different orders would deadlock.
            foreach (var ofTenant in batch.GroupBy(waiting => waiting.Row.Tenant))
            {
                await CommitAsync(ofTenant.Key, [.. ofTenant]);
            }
        }
    }

    private async Task CommitAsync(string tenant, Waiting[] batch)
    {
        try
        {
            var stored = await store.AppendAsync(tenant, [.. batch.Select(waiting => waiting.Row)], CancellationToken.None);
            checkpoints.Notice(tenant, stored.MaxBy(row => row.Sequence)!);
            metrics.CommitSize.Observe(batch.Length);
            foreach (var (waiting, row) in batch.Zip(stored))
            {
                waiting.Stored.SetResult(row);
            }
        }
        catch (Exception error)
        {
            Array.ForEach(batch, waiting => waiting.Stored.TrySetException(error));
        }
    }

    private sealed record Waiting(CallRow Row)
    {
        public TaskCompletionSource<CallRow> Stored { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
