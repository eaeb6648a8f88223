using System.Text;
using System.Text.Json.Nodes;
using EvalOperator.Sidecar.Streaming;

namespace EvalOperator.Sidecar.Protocols.ChatCompletions;

/// <summary>A refusal in OpenAI's error shape.</summary>
internal static class ChatError
{
    /// <exception cref="IOException">The response had begun. The server then breaks the connection, so that no client takes half an answer for a whole one.</exception>
    public static async Task SendAsync(HttpResponse response, RefusalException refusal, string? callId = null)
    {
        var error = new JsonObject
        {
            ["message"] = refusal.Message,
            ["type"] = refusal.Status < StatusCodes.Status500InternalServerError ? "invalid_request_error" : "server_error",
            ["param"] = refusal.Parameter,
            ["code"] = refusal.Code,
        };
        var body = Encoding.UTF8.GetBytes(new JsonObject { ["error"] = error }.ToJsonString());
        if (response.HasStarted)
        {
            if (response.ContentType?.StartsWith(SseEvent.MediaType, StringComparison.OrdinalIgnoreCase) == true)
            {
                await response.Body.WriteAsync(SseEvent.Frame(body));
            }

            throw new IOException($"The response to {callId} was broken off: {refusal.Code}.");
        }

        response.Clear();
        (response.StatusCode, response.ContentType, response.ContentLength) = (refusal.Status, "application/json", body.Length);
        response.Headers[Enforcement.GuardedCall.IdHeader] = callId;
        if (refusal.Status == StatusCodes.Status503ServiceUnavailable)
        {
            response.Headers.RetryAfter = "1";
        }

        await response.Body.WriteAsync(body);
    }
}
