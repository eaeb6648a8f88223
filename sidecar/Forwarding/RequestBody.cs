using EvalOperator.Sidecar.Protocols;

namespace EvalOperator.Sidecar.Forwarding;

internal static class RequestBody
{
    /// <summary>The whole body, decompressed. The limit applies to what comes out, so a small bomb is refused too.</summary>
    public static async Task<ArraySegment<byte>> ReadAsync(HttpRequest request, int limit, CancellationToken cancellation)
    {
        if (request.ContentLength > limit)
        {
            throw RefusalException.BodyTooLarge(limit);
        }

        // An upstream that honoured another charset would read other text than the guard does.
        if (request.GetTypedHeaders().ContentType?.Charset.Value?.Trim('"').ToLowerInvariant() is not (null or "" or "utf-8" or "utf8" or "us-ascii"))
        {
            throw RefusalException.Unsupported("The request's charset must be UTF-8.");
        }

        var body = ContentCoding.Decode(request.Body, request.Headers.ContentEncoding)
            ?? throw RefusalException.Unsupported($"The request's Content-Encoding is not supported. The guard reads {ContentCoding.Supported}.");
        try
        {
            var bytes = new MemoryStream((int)Math.Min(request.ContentLength ?? 0, 1 << 20));
            var buffer = new byte[16 * 1024];
            while (await body.ReadAsync(buffer, cancellation) is > 0 and var count)
            {
                if (bytes.Length + count > limit)
                {
                    throw RefusalException.BodyTooLarge(limit);
                }

                bytes.Write(buffer, 0, count);
            }

            return new ArraySegment<byte>(bytes.GetBuffer(), 0, (int)bytes.Length);
        }
        catch (Exception error) when (error is InvalidDataException or InvalidOperationException or BadHttpRequestException)
        {
            throw RefusalException.Invalid($"The request's body could not be read: {error.Message}");
        }
    }
}
