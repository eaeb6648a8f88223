using System.Net;
using System.Net.ServerSentEvents;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using EvalOperator.Contracts;

namespace EvalOperator.TestSupport;

/// <summary>A response as an application received it.</summary>
/// <param name="Broken">The connection broke before the body's end.</param>
public sealed record Reply(HttpResponseMessage Message, byte[] Bytes, bool Broken)
{
    public HttpStatusCode Status => Message.StatusCode;

    public string Text => Encoding.UTF8.GetString(Bytes);

    public string CallId => Message.Headers.GetValues("X-EvalOperator-Call-Id").Single();

    /// <summary>The body, or each event's JSON, read with the framework's own SSE parser.</summary>
    public JsonNode[] Objects => Message.Content.Headers.ContentType?.MediaType == "text/event-stream"
        ? [.. SseParser.Create(new MemoryStream(Bytes)).Enumerate().Where(item => item.Data != "[DONE]").Select(item => JsonNode.Parse(item.Data)!)]
        : [JsonNode.Parse(Bytes)!];

    public JsonNode Json => Objects.Single();

    public GuardReport Report => Objects.Select(json => json["geodesia"]).Single(report => report is not null).Deserialize(WireJson.Default.GuardReport)!;

    public string? ErrorCode => (string?)Objects[^1]["error"]?["code"];

    public string? ErrorMessage => (string?)Objects[^1]["error"]?["message"];

    public static async Task<Reply> ReadAsync(HttpResponseMessage message)
    {
        using var bytes = new MemoryStream();
        try
        {
            await (await message.Content.ReadAsStreamAsync()).CopyToAsync(bytes).WaitAsync(Eventually.Patience);
            return new Reply(message, bytes.ToArray(), Broken: false);
        }
        catch (IOException)
        {
            return new Reply(message, bytes.ToArray(), Broken: true);
        }
    }

    public string Content(int choice = 0) => string.Concat(Choices(choice).Select(json => (string?)(json["message"] ?? json["delta"])?["content"]));

    public string? FinishReason(int choice = 0) => Choices(choice).Select(json => (string?)json["finish_reason"]).SingleOrDefault(reason => reason is not null);

    private IEnumerable<JsonNode> Choices(int index) => Objects.SelectMany(json => json["choices"]?.AsArray() ?? []).Where(choice => (int)choice!["index"]! == index)!;
}
