using System.Threading.Channels;

namespace EvalOperator.Operator.Runtime;

/// <summary>Keys to reconcile. A key waits at most once and is never with two workers; added while in work, it comes round again.</summary>
internal sealed class WorkQueue(RuntimeSettings settings, TimeProvider clock) : IDisposable
{
    private readonly Channel<string> _ready = Channel.CreateUnbounded<string>();
    private readonly HashSet<string> _dirty = [];
    private readonly HashSet<string> _inWork = [];
    private readonly Dictionary<string, int> _failures = [];
    private readonly Dictionary<string, ITimer> _later = [];
    private readonly Lock _state = new();

    public int Depth => _ready.Reader.Count;

    public void Add(string key)
    {
        lock (_state)
        {
            if (_dirty.Add(key) && !_inWork.Contains(key))
            {
                _ready.Writer.TryWrite(key);
            }
        }
    }

    public async Task<string> TakeAsync(CancellationToken stop)
    {
        var key = await _ready.Reader.ReadAsync(stop);
        lock (_state)
        {
            _dirty.Remove(key);
            _inWork.Add(key);
        }

        return key;
    }

    /// <param name="again">When to look at it again even if nothing changes.</param>
    public void Succeeded(string key, TimeSpan? again)
    {
        lock (_state)
        {
            _failures.Remove(key);
            Release(key, again);
        }
    }

    public void Failed(string key)
    {
        lock (_state)
        {
            _failures[key] = _failures.GetValueOrDefault(key) + 1;
            Release(key, settings.Backoff(_failures[key]));
        }
    }

    public void Dispose()
    {
        lock (_state)
        {
            _later.Values.ToList().ForEach(timer => timer.Dispose());
        }
    }

    private void Release(string key, TimeSpan? again)
    {
        _inWork.Remove(key);
        if (_later.Remove(key, out var earlier))
        {
            earlier.Dispose();
        }

        if (_dirty.Contains(key))
        {
            _ready.Writer.TryWrite(key);
        }
        else if (again is { } delay)
        {
            _later[key] = clock.CreateTimer(_ => Add(key), null, delay, Timeout.InfiniteTimeSpan);
        }
    }
}
