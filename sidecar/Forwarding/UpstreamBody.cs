using EvalOperator.Sidecar.Protocols;

namespace EvalOperator.Sidecar.Forwarding;

/// <summary>An upstream's response body, decompressed. Whatever goes wrong in reading it is the upstream's failure.</summary>
/// <param name="silence">The longest wait for one read. The body as a whole may take any time.</param>
internal sealed class UpstreamBody(Stream decoded, TimeSpan silence)
{
    public async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(silence);
        try
        {
            return await decoded.ReadAsync(buffer, patience.Token);
        }
        catch (Exception error) when (error is IOException or InvalidDataException or InvalidOperationException or OperationCanceledException or HttpRequestException)
        {
            cancellation.ThrowIfCancellationRequested();
            throw RefusalException.UpstreamInterrupted(patience.IsCancellationRequested ? $"it was silent for {silence.TotalSeconds} s." : error.Message);
        }
    }

    /// <summary>Reads to the end, or until more than <paramref name="limit"/> bytes have come.</summary>
    public async Task<ArraySegment<byte>> ReadUpToAsync(int limit, CancellationToken cancellation)
    {
        var bytes = new MemoryStream();
        var buffer = new byte[16 * 1024];
        while (bytes.Length <= limit && await ReadAsync(buffer, cancellation) is > 0 and var count)
        {
            bytes.Write(buffer, 0, count);
        }

        return new ArraySegment<byte>(bytes.GetBuffer(), 0, (int)bytes.Length);
    }

    public async Task CopyRestAsync(Stream destination, CancellationToken cancellation)
    {
        var buffer = new byte[16 * 1024];
        while (await ReadAsync(buffer, cancellation) is > 0 and var count)
        {
            await destination.WriteAsync(buffer.AsMemory(0, count), cancellation);
        }
    }
}
