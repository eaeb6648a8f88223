namespace EvalOperator.Contracts.Text;

/// <summary>Shows the first bytes of a stream without consuming them. Pipes and gzip streams cannot seek back.</summary>
internal sealed class PeekedStream : Stream
{
    private readonly Stream _inner;
    private ReadOnlyMemory<byte> _head;

    public PeekedStream(Stream inner, int count)
    {
        _inner = inner;
        var head = new byte[count];
        _head = head.AsMemory(0, inner.ReadAtLeast(head, count, throwOnEndOfStream: false));
    }

    public ReadOnlySpan<byte> Head => _head.Span;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override int Read(byte[] buffer, int offset, int count)
    {
        if (_head.IsEmpty)
        {
            return _inner.Read(buffer, offset, count);
        }

        var taken = Math.Min(count, _head.Length);
        _head.Span[..taken].CopyTo(buffer.AsSpan(offset));
        _head = _head[taken..];
        return taken;
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _inner.Dispose();
        }

        base.Dispose(disposing);
    }
}
