using System.Diagnostics;

namespace EvalOperator.Benchmarks;

/// <param name="warmUp">How many of the first are left out.</param>
internal sealed class Timings(int warmUp)
{
    private readonly List<double> _milliseconds = [];

    public async Task<T> TimeAsync<T>(Func<Task<T>> work)
    {
        var started = Stopwatch.GetTimestamp();
        var result = await work();
        _milliseconds.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
        return result;
    }

    public double Percentile(int percent) => _milliseconds.Skip(warmUp).Order().ElementAt((_milliseconds.Count - warmUp) * percent / 100);
}
