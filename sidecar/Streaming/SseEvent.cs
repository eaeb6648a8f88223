using System.Buffers;
using EvalOperator.Sidecar.Protocols;

namespace EvalOperator.Sidecar.Streaming;

/// <summary>One server-sent event, with the bytes that it came in.</summary>
internal sealed class SseEvent
{
    public const string MediaType = "text/event-stream";

    /// <param name="complete">False if the stream ended before the event's blank line.</param>
    public SseEvent(byte[] raw, bool complete)
    {
        (Raw, Complete) = (raw, complete);
        ReadOnlyMemory<byte>[] values = [.. Lines().Select(DataOf).OfType<ReadOnlyMemory<byte>>()];
        if (values.Length > 0)
        {
            Data = values.Length == 1 ? values[0] : values.SelectMany(value => value.ToArray().Prepend((byte)'\n')).Skip(1).ToArray();
        }

        IsError = Lines().Any(line => line.Span.StartsWith("error:"u8));
        HasStrayLine = Lines().Any(line => !IsField(line.Span));
    }

    public byte[] Raw { get; }

    public bool Complete { get; }

    /// <summary>Its data lines, joined. Null for a comment.</summary>
    public ReadOnlyMemory<byte>? Data { get; }

    /// <summary>It has a line that is no SSE field, which a lenient client might read as text.</summary>
    public bool HasStrayLine { get; }

    /// <summary>It has an <c>error:</c> line, as llama.cpp sends.</summary>
    public bool IsError { get; }

    public static byte[] Frame(ReadOnlySpan<byte> data) => [.. "data: "u8, .. data, .. "\n\n"u8];

    /// <summary>The same event, with its other fields and its kind of line ending, around other JSON.</summary>
    public byte[] WithData(byte[] json)
    {
        var ending = Raw.AsSpan().EndsWith("\r\n"u8) ? "\r\n"u8 : Raw.AsSpan().EndsWith("\r"u8) ? "\r"u8 : "\n"u8;
        var result = new ArrayBufferWriter<byte>();
        foreach (var line in Lines().Where(line => DataOf(line) is null))
        {
            result.Write([.. line.Span, .. ending]);
        }

        // A line break can stand in JSON only as white space.
        json.AsSpan().Replace((byte)'\n', (byte)' ');
        result.Write([.. "data: "u8, .. json, .. ending, .. ending]);
        return result.WrittenSpan.ToArray();
    }

    private IEnumerable<ReadOnlyMemory<byte>> Lines()
    {
        for (var rest = StrictJson.WithoutMark(Raw); !rest.IsEmpty;)
        {
            var length = rest.Span.IndexOfAny("\r\n"u8) is >= 0 and var end ? end : rest.Length;
            if (length > 0)
            {
                yield return rest[..length];
            }

            rest = rest[Math.Min(length + 1, rest.Length)..];
        }
    }

    private static ReadOnlyMemory<byte>? DataOf(ReadOnlyMemory<byte> line) =>
        line.Span.StartsWith("data:"u8) ? line[(line.Span.StartsWith("data: "u8) ? 6 : 5)..] : (ReadOnlyMemory<byte>?)null;

    private static bool IsField(ReadOnlySpan<byte> line)
    {
        var name = line.IndexOf((byte)':') is >= 0 and var colon ? line[..colon] : line.Trim(" \t"u8);
        return name.IsEmpty || name.SequenceEqual("data"u8) || name.SequenceEqual("event"u8) || name.SequenceEqual("id"u8) || name.SequenceEqual("retry"u8) || name.SequenceEqual("error"u8);
    }
}
