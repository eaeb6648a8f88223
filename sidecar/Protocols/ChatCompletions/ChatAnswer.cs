using System.Text.Json;
using EvalOperator.Contracts.Audit;

namespace EvalOperator.Sidecar.Protocols.ChatCompletions;

/// <param name="Index">The choice's own number, which in a stream differs from its place in the list.</param>
internal sealed record ChatChoice(int Index, IReadOnlyList<TextPart> Parts, IReadOnlyList<string> Media, bool Finished);

/// <summary>A completion, or one chunk of a streamed one.</summary>
/// <param name="Choices">Null when the object has no such list, as an error has none.</param>
internal sealed record ChatAnswer(ReadOnlyMemory<byte> Json, IReadOnlyList<ChatChoice>? Choices, ChatHeader Header, TokenUsage? Usage, bool IsError)
{
    /// <exception cref="InvalidDataException">It is not one.</exception>
    public static ChatAnswer Parse(ReadOnlyMemory<byte> json, bool streamed)
    {
        using var document = StrictJson.ParseObject(json);
        var root = document.RootElement;
        ChatChoice[]? choices = root.Field("choices") switch
        {
            null => null,
            { ValueKind: JsonValueKind.Array } list when list.GetArrayLength() <= ChatRequest.MaxChoices => [.. list.EnumerateArray().Select((choice, place) => Choice(choice, place, streamed))],
            _ => throw new InvalidDataException($"'choices' is not a list of at most {ChatRequest.MaxChoices}."),
        };
        var usage = root.Field("usage") is { ValueKind: JsonValueKind.Object } counts ? new TokenUsage(counts.Integer("prompt_tokens"), counts.Integer("completion_tokens")) : null;
        return new ChatAnswer(json, choices, new ChatHeader(root.Text("id"), root.Integer("created"), root.Text("model")), usage, root.Field("error") is not null);
    }

    /// <param name="replace">For a choice, what takes its place: null keeps it, and nothing drops it.</param>
    /// <param name="report">The key and the JSON of the object to add.</param>
    public byte[] Edit(Func<ChatChoice, byte[]?> replace, (string Key, byte[] Json)? report)
    {
        using var document = StrictJson.ParseObject(Json);
        var changes = new Dictionary<string, byte[]?>();
        byte[]?[] replacements = [.. (Choices ?? []).Select(replace)];
        if (replacements.Any(replacement => replacement is not null))
        {
            var choices = document.RootElement.Field("choices")!.Value.EnumerateArray().Zip(replacements, (choice, replacement) => replacement ?? JsonEdit.Raw(choice));
            changes["choices"] = JsonEdit.List(choices.Where(choice => choice.Length > 0));
        }

        if (report is var (key, json))
        {
            changes[key] = json;
        }

        return changes.Count == 0 ? Json.ToArray() : JsonEdit.Apply(document.RootElement, changes);
    }

    private static ChatChoice Choice(JsonElement choice, int place, bool streamed)
    {
        if (choice.ValueKind != JsonValueKind.Object)
        {
            throw new InvalidDataException("A choice is not an object.");
        }

        var index = choice.Integer("index") ?? place;
        if (index is < 0 or >= ChatRequest.MaxChoices)
        {
            throw new InvalidDataException($"A choice's index is outside 0 to {ChatRequest.MaxChoices - 1}.");
        }

        // Some servers repeat the whole answer so far as "message" beside each delta.
        var (delta, message) = (choice.Field("delta"), choice.Field("message"));
        var text = new MessageText().Read(delta).Read(streamed && delta is not null ? null : message).Read(choice.Field("text"), "text");
        return new ChatChoice((int)index, text.Parts, text.Media, choice.Text("finish_reason") is { Length: > 0 });
    }
}

/// <summary>The fields that every chunk of one answer repeats.</summary>
internal sealed record ChatHeader(string? Id, long? Created, string? Model)
{
    public ChatHeader Or(ChatHeader other) =>
        new(string.IsNullOrEmpty(Id) ? other.Id : Id, Created is null or 0 ? other.Created : Created, string.IsNullOrEmpty(Model) ? other.Model : Model);
}
