using EvalOperator.Contracts.Text;

namespace EvalOperator.Sidecar.Protocols;

/// <summary>The text of one field of a message, or a fragment of it in a stream.</summary>
/// <param name="Field">Names the field within its message. Fragments with the same name continue each other.</param>
internal readonly record struct TextPart(string Field, TextKind Kind, string Text)
{
    /// <summary>Of the text's tokens, if the application asked the upstream for them.</summary>
    public IReadOnlyList<double>? Logprobs { get; init; }

    /// <summary>The text as its reader will understand it.</summary>
    public string Readable => Kind == TextKind.Json ? JsonText.Unescape(Text) : Text;
}

internal enum TextKind
{
    /// <summary>What the user is told. Only this is held to the context.</summary>
    Content,

    /// <summary>Tool arguments: JSON inside a string, with escapes of its own.</summary>
    Json,
    Other,
}
