namespace EvalOperator.Operator.Runtime;

/// <summary>A controller says what makes a key dirty, and how to settle one. The runtime does the rest.</summary>
internal interface IController
{
    string Name { get; }

    /// <summary>Called once, before the informers start, so every existing object arrives as a change.</summary>
    void Watch(Action<string> enqueue);

    /// <summary>Runs on the leader only. An exception retries the key with backoff.</summary>
    /// <returns>When to look again even if nothing changes.</returns>
    Task<TimeSpan?> ReconcileAsync(string key, CancellationToken cancellation);
}
