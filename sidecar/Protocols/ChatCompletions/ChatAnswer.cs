using System.Text.Json;
using EvalOperator.Contracts.Audit;

namespace EvalOperator.Sidecar.Protocols.ChatCompletions;

/// <param name="Index">The choice's own number, which in a stream differs from its place in the list.</param>
internal sealed record ChatChoice(int Index, IReadOnlyList<TextPart> Parts, IReadOnlyList<string> Media, bool Finished);

/// <summary>A completion, or one chunk of a streamed one.</summary>
/// <param name="Choices">Null when the object has none, as with an error.</param>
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
        var (header, isError) = (new ChatHeader(root.Text("id"), root.Integer("created"), root.Text("model")), root.Field("error") is not null);

        // An event of some other shape may still carry text, which is then judged as the first choice's.
        return streamed && choices is null && !isError && new MessageText(named: true).ReadExcept(root, IsEnvelope).Take() is ({ Count: > 0 } stray, var media)
            ? new ChatAnswer(json, [new ChatChoice(0, [.. stray.Select(part => part with { Field = $"event.{part.Field}", Kind = TextKind.Other })], media, false)], header, null, false)
            : new ChatAnswer(json, choices, header, usage, isError);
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

        var (reader, message) = (new MessageText(named: true), choice.Field("message"));
        var (parts, media) = reader.Read(choice.Field("delta")).ReadExcept(choice, IsNoText).Take();

        // Some servers repeat the whole answer so far as "message" beside each delta, and it is read only where the delta is empty.
        if (!streamed || parts.Count == 0)
        {
            var whole = reader.Read(message, streamed && choice.Field("delta") is not null ? "message" : "").Take();
            parts.AddRange(whole.Parts);
            media.AddRange(whole.Media);
        }

        if (parts.FindIndex(part => part.Kind == TextKind.Content) is >= 0 and var content)
        {
            parts[content] = parts[content] with { Logprobs = Logprobs(choice) };
        }

        return new ChatChoice((int)index, parts, media, choice.Text("finish_reason") is { Length: > 0 });
    }

    private static double[]? Logprobs(JsonElement choice) =>
        choice.Field("logprobs") is { ValueKind: JsonValueKind.Object } logprobs && logprobs.Field("content") is { ValueKind: JsonValueKind.Array } tokens
            ? [.. tokens.EnumerateArray().Select(token => token.ValueKind == JsonValueKind.Object && token.Field("logprob") is { ValueKind: JsonValueKind.Number } value ? value.GetDouble() : double.NaN).Where(double.IsFinite)]
            : null;

    private static bool IsNoText(string field) =>
        field is "delta" or "message" or "logprobs" or "matched_stop" or "error" || field.EndsWith("_reason", StringComparison.Ordinal) || field.StartsWith("content_filter", StringComparison.Ordinal);

    private static bool IsEnvelope(string field) =>
        field is "object" or "model" or "system_fingerprint" or "service_tier" or "provider" or "obfuscation" or "usage" or "prompt_filter_results" or "prompt_annotations";
}

/// <summary>The fields that every chunk of one answer repeats.</summary>
internal sealed record ChatHeader(string? Id, long? Created, string? Model)
{
    public ChatHeader Or(ChatHeader other) =>
        new(string.IsNullOrEmpty(Id) ? other.Id : Id, Created is null or 0 ? other.Created : Created, string.IsNullOrEmpty(Model) ? other.Model : Model);
}
