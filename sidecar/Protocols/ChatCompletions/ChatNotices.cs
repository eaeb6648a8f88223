using System.Text;
using System.Text.Json.Nodes;

namespace EvalOperator.Sidecar.Protocols.ChatCompletions;

/// <summary>What the guard writes in the provider's place.</summary>
internal static class ChatNotices
{
    public static ReadOnlyMemory<byte> Done { get; } = "data: [DONE]\n\n"u8.ToArray();

    public static byte[] WithheldChoice(int index, string notice) => Utf8(Choice(index, "message", new JsonObject { ["role"] = "assistant", ["content"] = notice }));

    /// <summary>The answer to a prompt that never reached the provider, and so used no tokens.</summary>
    public static byte[] Completion(ChatHeader header, int choices, string notice, (string Key, byte[] Json)? report)
    {
        var completion = Envelope(header, "chat.completion", [.. Enumerable.Range(0, choices).Select(index => JsonNode.Parse(WithheldChoice(index, notice)))]);
        completion["usage"] = new JsonObject { ["prompt_tokens"] = 0, ["completion_tokens"] = 0, ["total_tokens"] = 0 };
        return WithReport(completion, report);
    }

    /// <param name="first">Whether the choice has sent nothing yet. SDKs join a repeated role into "assistantassistant".</param>
    public static byte[] WithheldChunk(ChatHeader header, int index, string notice, bool first, (string Key, byte[] Json)? report)
    {
        var delta = first ? new JsonObject { ["role"] = "assistant", ["content"] = notice } : new JsonObject { ["content"] = notice };
        return WithReport(Envelope(header, "chat.completion.chunk", [Choice(index, "delta", delta)]), report);
    }

    /// <summary>Carries the verdict of a stream that had no last chunk to carry it.</summary>
    public static byte[] ReportChunk(ChatHeader header, (string Key, byte[] Json) report) => WithReport(Envelope(header, "chat.completion.chunk", []), report);

    private static JsonObject Choice(int index, string field, JsonObject content) =>
        new() { ["index"] = index, [field] = content, ["logprobs"] = null, ["finish_reason"] = "content_filter" };

    private static JsonObject Envelope(ChatHeader header, string kind, JsonNode?[] choices) =>
        new() { ["id"] = header.Id, ["object"] = kind, ["created"] = header.Created, ["model"] = header.Model ?? "", ["choices"] = new JsonArray(choices) };

    private static byte[] WithReport(JsonObject envelope, (string Key, byte[] Json)? report)
    {
        if (report is var (key, json))
        {
            envelope[key] = JsonNode.Parse(json);
        }

        return Utf8(envelope);
    }

    private static byte[] Utf8(JsonNode node) => Encoding.UTF8.GetBytes(node.ToJsonString());
}
