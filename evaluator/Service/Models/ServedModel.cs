using System.Data.Common;
using System.Net.Sockets;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Models;
using EvalOperator.Detection;

namespace EvalOperator.Service.Models;

/// <summary>The model in service. A new one is loaded beside the old, which is unloaded when its last request ends.</summary>
internal sealed partial class ServedModel(ModelStore store, ServiceOptions options, TimeProvider clock, ILogger<ServedModel> logger) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly SemaphoreSlim _refreshing = new(1);
    private Loaded _current = new(new Scorer(options.Models, options.Device));
    private long _earlierPasses;
    private bool _disposed;

    public string Digest => _current.Scorer.Digest;

    public long Passes => _earlierPasses + _current.Scorer.Detectors.Passes;

    public string? Pinned { get; private set; }

    /// <summary>Why the chosen model is not the one in service.</summary>
    public string? Problem { get; private set; }

    public async Task<T> UseAsync<T>(Func<Scorer, Task<T>> work)
    {
        Loaded loaded;
        lock (_gate)
        {
            loaded = _current;
            loaded.Users++;
        }

        try
        {
            return await work(loaded.Scorer);
        }
        finally
        {
            Release(loaded);
        }
    }

    public async Task RefreshAsync(CancellationToken cancellation)
    {
        await _refreshing.WaitAsync(cancellation);
        try
        {
            (var promoted, Pinned) = await store.ChoicesAsync(cancellation);
            var chosen = Pinned ?? promoted ?? ModelChoice.Shipped;
            if ((chosen == ModelChoice.Shipped ? store.ShippedDigest : chosen) != Digest)
            {
                Swap(new Scorer(await store.FolderAsync(await store.DigestAsync(chosen, cancellation), cancellation), options.Device));
            }

            Problem = null;
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException or EvaluatorException)
        {
            if (Problem != error.Message)
            {
                LogNotLoaded(Digest, Problem = error.Message);
            }
        }
        finally
        {
            _refreshing.Release();
        }
    }

    public override void Dispose()
    {
        if (!Interlocked.Exchange(ref _disposed, true))
        {
            Release(_current);
        }

        base.Dispose();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval, clock);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            try
            {
                await RefreshAsync(stoppingToken);
            }
            catch (Exception error) when (error is DbException or SocketException or TimeoutException)
            {
                // Without the database the model stays as it is, and /ready tells of the outage.
            }
        }
    }

    private void Swap(Scorer next)
    {
        var old = _current;
        lock (_gate)
        {
            (_current, _earlierPasses) = (new Loaded(next), Passes);
        }

        Release(old);
        LogSwapped(next.Digest);
    }

    private void Release(Loaded loaded)
    {
        lock (_gate)
        {
            if (--loaded.Users != 0)
            {
                return;
            }
        }

        loaded.Scorer.Dispose();
    }

    [LoggerMessage(LogLevel.Information, "The model {Digest} is in service")]
    private partial void LogSwapped(string digest);

    [LoggerMessage(LogLevel.Error, "The chosen model cannot be loaded, so {Digest} stays in service: {Cause}")]
    private partial void LogNotLoaded(string digest, string cause);

    private sealed class Loaded(Scorer scorer)
    {
        public Scorer Scorer => scorer;

        /// <summary>Requests, and one for being in service.</summary>
        public int Users { get; set; } = 1;
    }
}
