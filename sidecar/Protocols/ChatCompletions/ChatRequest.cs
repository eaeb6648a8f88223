using System.Text.Json;
using EvalOperator.Contracts.Text;

namespace EvalOperator.Sidecar.Protocols.ChatCompletions;

internal static class ChatRequest
{
    public const int MaxChoices = 128;

    private const int MaxMessages = 50_000;
    private const int MaxModelLength = 256;

    // Other fields whose text reaches the model.
    private static readonly (string Name, Speaker Speaker)[] OtherText =
    [
        ("tools", Speaker.System), ("functions", Speaker.System), ("response_format", Speaker.System), ("chat_template", Speaker.System),
        ("chat_template_kwargs", Speaker.User), ("documents", Speaker.Tool), ("prediction", Speaker.Assistant),
    ];

    public static GuardedRequest Parse(ArraySegment<byte> body, string? sessionHeader)
    {
        try
        {
            using var document = StrictJson.ParseObject(body);
            var root = document.RootElement;
            var (reader, unscanned) = (new MessageText(named: false), new List<string>());
            List<Turn> turns = [.. OtherText.SelectMany(field => root.Field(field.Name) is { } value ? [Read(reader.Read(value), field.Speaker, field.Name, unscanned)] : (Turn[])[])];
            turns.AddRange(Messages(root, reader, unscanned));
            var model = root.Text("model");
            return new GuardedRequest(
                WithoutExtensions(root) ?? body,
                model?[..Math.Min(model.Length, MaxModelLength)],
                IsStreamed(root),
                Choices(root),
                turns,
                unscanned,
                RequestExtensions.Read(root, sessionHeader));
        }
        catch (InvalidDataException error)
        {
            throw RefusalException.Invalid(error.Message);
        }
    }

    /// <summary>The request for one more answer, unstreamed. Whatever would make it the same answer again is left to the provider's default.</summary>
    public static byte[] ForSample(GuardedRequest request)
    {
        using var document = StrictJson.ParseObject(request.Body);
        string[] dropped = ["stream", "stream_options", "n", "temperature", "top_p", "top_k", "seed", "logprobs", "top_logprobs", "store"];
        return JsonEdit.Apply(document.RootElement, dropped.ToDictionary(name => name, _ => (byte[]?)null));
    }

    private static IEnumerable<Turn> Messages(JsonElement root, MessageText reader, List<string> unscanned)
    {
        if (root.Field("messages") is not { ValueKind: JsonValueKind.Array } messages)
        {
            throw RefusalException.Invalid("'messages' is required, as a list.", "messages");
        }

        if (messages.GetArrayLength() > MaxMessages)
        {
            throw RefusalException.Invalid($"'messages' has more than {MaxMessages} entries.", "messages");
        }

        foreach (var (index, message) in messages.EnumerateArray().Index())
        {
            var at = $"messages[{index}]";
            if (message.ValueKind != JsonValueKind.Object)
            {
                throw RefusalException.Invalid($"'{at}' must be an object.", at);
            }

            if (message.Field("content")?.ValueKind is not (null or JsonValueKind.String or JsonValueKind.Array))
            {
                throw RefusalException.Invalid($"'{at}.content' must be a string, a list of parts or null.", $"{at}.content");
            }

            var speaker = message.Text("role") switch
            {
                "system" or "developer" => Speaker.System,
                "assistant" => Speaker.Assistant,
                "tool" or "function" => Speaker.Tool,
                _ => Speaker.User,
            };
            yield return Read(reader.Read(message), speaker, at, unscanned);
        }
    }

    private static Turn Read(MessageText reader, Speaker speaker, string at, List<string> unscanned)
    {
        var text = reader.Take();
        unscanned.AddRange(text.Media.Select(kind => $"{at}: {kind}"));

        // A tool result is usually JSON, and a model reads through its escapes.
        return new Turn(speaker, [.. text.Parts.Select(part => speaker == Speaker.Tool ? JsonText.Unescape(part.Text) : part.Readable)]);
    }

    private static bool IsStreamed(JsonElement root) => root.Field("stream")?.ValueKind switch
    {
        null or JsonValueKind.False => false,
        JsonValueKind.True => true,
        _ => throw RefusalException.Invalid("'stream' must be true or false.", "stream"),
    };

    private static int Choices(JsonElement root) => root.Field("n") is null ? 1 : root.Integer("n") is >= 1 and <= MaxChoices and var count
        ? (int)count
        : throw RefusalException.Invalid($"'n' must be a whole number from 1 to {MaxChoices}.", "n");

    private static ArraySegment<byte>? WithoutExtensions(JsonElement root) =>
        root.EnumerateObject().Any(property => RequestExtensions.Names.Contains(JsonText.ReadName(property)))
            ? new ArraySegment<byte>(JsonEdit.Apply(root, RequestExtensions.Names.ToDictionary(name => name, _ => (byte[]?)null)))
            : (ArraySegment<byte>?)null;
}
