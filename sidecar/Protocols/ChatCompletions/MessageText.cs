using System.Text.Json;
using EvalOperator.Contracts.Text;

namespace EvalOperator.Sidecar.Protocols.ChatCompletions;

/// <summary>
/// Every string in a message or a delta. It knows which fields to skip and not which to read, so a field that a
/// provider adds tomorrow is scored today.
/// </summary>
internal sealed class MessageText
{
    private const int MaxLabelLength = 64;

    public List<TextPart> Parts { get; } = [];

    /// <summary>The kinds of media that were met, such as <c>image_url</c>.</summary>
    public List<string> Media { get; } = [];

    public MessageText Read(JsonElement? value, string name = "")
    {
        if (value is { } present)
        {
            Walk(present, name, name, parent: "");
        }

        return this;
    }

    private void Walk(JsonElement value, string path, string key, string parent)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.String:
                Add(JsonText.Read(value), path, key, parent);
                break;
            case JsonValueKind.Array:
                foreach (var (position, item) in value.EnumerateArray().Index())
                {
                    // In a stream, a tool call's place is given by its index and not by where it stands in this delta.
                    var index = item.ValueKind == JsonValueKind.Object ? item.Integer("index") : null;
                    Walk(item, $"{path}[{index ?? position}]", key, parent);
                }

                break;
            case JsonValueKind.Object:
                foreach (var property in value.EnumerateObject())
                {
                    var name = Short(JsonText.ReadName(property));
                    Walk(property.Value, path.Length == 0 ? name : $"{path}.{name}", name, key);
                }

                break;
        }
    }

    private void Add(string text, string path, string key, string parent)
    {
        if (text.Length == 0 || (IsLabel(key) && text.Length <= 2 * MaxLabelLength && !text.Any(char.IsWhiteSpace)))
        {
            return;
        }

        if (MediaKind(key, parent) is { } kind)
        {
            Media.Add(kind);
        }
        else if (!IsOpaque(key, parent) || text.Any(char.IsWhiteSpace))
        {
            var isContent = path is "content" or "text" or "audio.transcript" || (path.StartsWith("content[", StringComparison.Ordinal) && key == "text" && parent == "content");
            Parts.Add(new TextPart(path, key is "arguments" or "input" ? TextKind.Json : isContent ? TextKind.Content : TextKind.Other, text));
        }
    }

    private static bool IsLabel(string key) => key is "role" or "type" or "id" or "tool_call_id" or "name" or "format" or "detail" or "ttl" or "filename";

    // Signed or encrypted reasoning that a provider wants back. Neither the application nor a detector can read it.
    private static bool IsOpaque(string key, string parent) =>
        key is "signature" or "thought_signature" or "encrypted_content" || (key == "data" && parent is "reasoning_details" or "thinking_blocks");

    private static string? MediaKind(string key, string parent) => (key, parent) switch
    {
        ("url", "image_url" or "video_url" or "audio_url") or ("data", "input_audio" or "audio") or ("file_data" or "file_id", "file") => parent,
        ("image_url" or "video_url" or "audio_url" or "images", _) => key,
        ("data" or "url", "source") => "attachment",
        _ => null,
    };

    private static string Short(string key) => key.Length > MaxLabelLength ? key[..MaxLabelLength] : key;
}
