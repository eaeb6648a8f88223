using EvalOperator.Operator.Runtime;
using Microsoft.Extensions.Time.Testing;

namespace EvalOperator.Operator.Tests;

public sealed class WorkQueueTests : IDisposable
{
    private readonly FakeTimeProvider _clock = new();
    private readonly WorkQueue _queue;

    public WorkQueueTests() => _queue = new WorkQueue(new RuntimeSettings { FirstRetry = TimeSpan.FromSeconds(1) }, _clock);

    [Fact]
    public async Task Key_WaitsOnceAndComesRoundAgainOnlyAfterItsWork()
    {
        Array.ForEach(["a", "b", "a"], _queue.Add);
        Assert.Equal((2, "a"), (_queue.Depth, await _queue.TakeAsync(default)));

        _queue.Add("a");
        Assert.Equal(("b", 0), (await _queue.TakeAsync(default), _queue.Depth));

        _queue.Succeeded("a", null);
        _queue.Succeeded("b", null);
        Assert.Equal(("a", 0), (await _queue.TakeAsync(default), _queue.Depth));
    }

    [Fact]
    public async Task Failures_DoubleTheWaitUpToALimitAndSuccessResetsIt()
    {
        _queue.Add("a");
        foreach (var seconds in (double[])[2, 4, 8, 16, 30, 30, 0, 2])
        {
            await _queue.TakeAsync(default);
            if (seconds == 0)
            {
                _queue.Succeeded("a", TimeSpan.Zero);
                continue;
            }

            _queue.Failed("a");
            _clock.Advance(TimeSpan.FromSeconds(seconds * 0.79));
            Assert.Equal(0, _queue.Depth);
            _clock.Advance(TimeSpan.FromSeconds(seconds * 0.22));
            Assert.Equal(1, _queue.Depth);
        }
    }

    public void Dispose() => _queue.Dispose();
}
