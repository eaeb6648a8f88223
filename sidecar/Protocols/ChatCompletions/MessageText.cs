using System.Text.Json;
using EvalOperator.Contracts.Text;

namespace EvalOperator.Sidecar.Protocols.ChatCompletions;

/// <summary>
/// Every string in a message or a delta. It knows which fields to skip and not which to read, so a field that a
/// provider adds tomorrow is scored today.
/// </summary>
/// <param name="named">Whether each part needs the name of its field. Those of a request do not.</param>
internal sealed class MessageText(bool named)
{
    private const int MaxStrings = 200_000;
    private const int MaxPathLength = 128;
    private const int MaxIdLength = 128;

    // A speaker's name that is longer could be a sentence joined with underscores.
    private const int MaxNameLength = 40;

    private List<TextPart> _parts = [];
    private List<string> _media = [];
    private int _strings;

    public MessageText Read(JsonElement? value, string name = "")
    {
        if (value is { } present)
        {
            Walk(present, name, name, parent: "");
        }

        return this;
    }

    /// <summary>Reads each field of an object but the given ones.</summary>
    public MessageText ReadExcept(JsonElement parent, Func<string, bool> skip)
    {
        foreach (var property in parent.EnumerateObject())
        {
            if (JsonText.ReadName(property) is var name && !skip(name))
            {
                Read(property.Value, Cut(name));
            }
        }

        return this;
    }

    /// <returns>What was read since the last call: the texts, and the kinds of media, such as <c>image_url</c>.</returns>
    public (List<TextPart> Parts, List<string> Media) Take()
    {
        var taken = (_parts, _media);
        (_parts, _media) = ([], []);
        return taken;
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
                    Walk(item, named ? Cut($"{path}[{(item.ValueKind == JsonValueKind.Object ? item.Integer("index") : null) ?? position}]") : "", key, parent);
                }

                break;
            case JsonValueKind.Object:
                foreach (var property in value.EnumerateObject())
                {
                    var name = JsonText.ReadName(property);
                    var inner = named ? Cut(path.Length == 0 ? name : $"{path}.{name}") : "";
                    if (HasSpace(name))
                    {
                        Add(name, inner, "", "");
                    }

                    Walk(property.Value, inner, name, key);
                }

                break;
        }
    }

    private void Add(string text, string path, string key, string parent)
    {
        if (++_strings > MaxStrings)
        {
            throw new InvalidDataException($"The JSON has more than {MaxStrings} strings.");
        }

        if (text.Length == 0 || (IsLabel(key) && text.Length <= (key == "name" && parent == "" ? MaxNameLength : MaxIdLength) && !HasSpace(text)))
        {
            return;
        }

        if (MediaKind(key, parent) is { } kind)
        {
            _media.Add(kind);
        }
        else if (!IsOpaque(key, parent) || HasSpace(text))
        {
            var isContent = path is "content" or "text" or "audio.transcript" || (path.StartsWith("content[", StringComparison.Ordinal) && key == "text" && parent == "content");
            _parts.Add(new TextPart(path, key is "arguments" or "input" ? TextKind.Json : isContent ? TextKind.Content : TextKind.Other, text));
        }
    }

    private static bool IsLabel(string key) => key is "role" or "type" or "id" or "tool_call_id" or "name" or "format" or "detail" or "ttl" or "filename";

    // Signed or encrypted reasoning that a provider wants back. Neither the application nor a detector can read it.
    private static bool IsOpaque(string key, string parent) =>
        key is "signature" or "thought_signature" or "encrypted_content" || (key == "data" && parent is "reasoning_details" or "thinking_blocks");

    private static string? MediaKind(string key, string parent) => (key, parent) switch
    {
        ("url", "image_url" or "video_url" or "audio_url") or ("data", "input_audio" or "audio") or ("file_data" or "file_id", "file") or (_, "image_embeds") => parent,
        ("image_url" or "video_url" or "audio_url" or "document_url" or "input_audio" or "image_embeds" or "images", _) => key,
        ("data" or "url", "source") => "attachment",
        _ => null,
    };

    private static bool HasSpace(string text) => text.Any(char.IsWhiteSpace);

    private static string Cut(string path) => path.Length > MaxPathLength ? path[..MaxPathLength] : path;
}
