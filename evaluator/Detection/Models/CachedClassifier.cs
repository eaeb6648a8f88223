using System.Runtime.InteropServices;
using System.Security.Cryptography;
using BitFaster.Caching.Lru;

namespace EvalOperator.Detection.Models;

/// <summary>
/// Remembers a model's logits by window, so that a long conversation costs only its new text. Tenants share no
/// entries: a quick answer would tell one what another had sent.
/// </summary>
internal sealed class CachedClassifier(OnnxClassifier model, InferencePool pool) : IDisposable
{
    private const int Capacity = 100_000;

    private readonly FastConcurrentLru<(string Tenant, UInt128 Digest), float[]> _logits = new(Capacity);
    private long _passes;

    public long Passes => Interlocked.Read(ref _passes);

    public async ValueTask<float[]> RunAsync(string tenant, EncoderInput input, CancellationToken cancellation)
    {
        var key = (tenant, Digest(input));
        if (!_logits.TryGet(key, out var logits))
        {
            logits = await pool.RunAsync(model, input, cancellation).ConfigureAwait(false);
            Interlocked.Increment(ref _passes);
            _logits.AddOrUpdate(key, logits);
        }

        return logits;
    }

    public void Dispose() => model.Dispose();

    private static UInt128 Digest(EncoderInput input)
    {
        ReadOnlySpan<long> both = [.. input.Ids, .. input.Types];
        return MemoryMarshal.Read<UInt128>(SHA256.HashData(MemoryMarshal.AsBytes(both)));
    }
}
