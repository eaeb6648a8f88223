namespace EvalOperator.Sidecar.Protocols;

/// <summary>A request as the guard sees it, whatever its wire format.</summary>
/// <param name="Body">What goes upstream.</param>
/// <param name="Choices">How many answers it asks for.</param>
/// <param name="Unscanned">The parts that hold no text, such as images.</param>
internal sealed record GuardedRequest(
    ArraySegment<byte> Body, string? Model, bool Streamed, int Choices, IReadOnlyList<Turn> Turns, IReadOnlyList<string> Unscanned, RequestExtensions Extensions);

/// <summary>One message, with every text in it that the model reads.</summary>
internal sealed record Turn(Speaker Speaker, IReadOnlyList<string> Parts)
{
    public string Text { get; } = string.Join('\n', Parts);
}

internal enum Speaker
{
    /// <summary>The application itself: system and developer messages, and tool definitions.</summary>
    System,
    User,
    Assistant,
    Tool,
}
