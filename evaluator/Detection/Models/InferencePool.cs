using System.Collections.Concurrent;

namespace EvalOperator.Detection.Models;

/// <summary>Runs forward passes on one thread a core, apart from the thread pool, so that probes are answered under load.</summary>
internal sealed class InferencePool : IDisposable
{
    private readonly BlockingCollection<Pass> _queue = [];
    private readonly Thread[] _workers;

    public InferencePool()
    {
        _workers = [.. Enumerable.Range(0, Environment.ProcessorCount).Select(_ => new Thread(Work) { IsBackground = true, Name = "inference" })];
        foreach (var worker in _workers)
        {
            worker.Start();
        }
    }

    public int Size => _workers.Length;

    public Task<ModelOutput> RunAsync(OnnxClassifier model, EncoderInput input, CancellationToken cancellation)
    {
        var pass = new Pass(model, input, cancellation);
        _queue.Add(pass, cancellation);
        return pass.Result.Task;
    }

    public void Dispose()
    {
        _queue.CompleteAdding();
        foreach (var worker in _workers)
        {
            worker.Join();
        }

        _queue.Dispose();
    }

    private void Work()
    {
        foreach (var pass in _queue.GetConsumingEnumerable())
        {
            try
            {
                pass.Cancellation.ThrowIfCancellationRequested();
                pass.Result.SetResult(pass.Model.Run(pass.Input));
            }
            catch (Exception error)
            {
                pass.Result.SetException(error);
            }
        }
    }

    private sealed record Pass(OnnxClassifier Model, EncoderInput Input, CancellationToken Cancellation)
    {
        public TaskCompletionSource<ModelOutput> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
