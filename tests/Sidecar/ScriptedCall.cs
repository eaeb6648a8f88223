using System.Text;
using EvalOperator.Contracts.Audit;
using EvalOperator.Crds.Guard;
using EvalOperator.Sidecar.Enforcement;
using EvalOperator.Sidecar.Protocols;
using EvalOperator.Sidecar.Protocols.ChatCompletions;
using EvalOperator.TestSupport;

namespace EvalOperator.Sidecar.Tests;

/// <summary>A judge that blocks one marked word and remembers what it was shown, so that thousands of streams can be tried quickly.</summary>
internal sealed class ScriptedCall(StreamingMode mode, int choices) : IGuardedCall
{
    public const string Forbidden = "FORBIDDEN";

    public GuardPolicySpec Policy { get; } = new() { Streaming = mode };

    public GuardedRequest Request { get; } = ChatRequest.Parse(System.Text.Json.JsonSerializer.SerializeToUtf8Bytes(Chat.Ask(stream: true, n: choices)), null);

    public ChatHeader Header { get; } = new("id", 1, "model");

    public TokenUsage? Usage { get; set; }

    public List<string> Scored { get; } = [];

    public IReadOnlyList<string>? Delivered { get; private set; }

    public Task<Finding?[]> CheckAnswersAsync(IReadOnlyList<TextPart> texts, bool whole, CancellationToken cancellation)
    {
        Scored.AddRange(texts.Select(text => text.Text));
        return Task.FromResult<Finding?[]>([.. texts.Select(text => text.Text.Contains(Forbidden, StringComparison.Ordinal) ? new Finding("answer_safety", 0.9, 0.5) : null)]);
    }

    public void NoteAnswer(int choice, IEnumerable<TextPart> texts)
    {
    }

    public void NoteUnscanned(IEnumerable<string> parts) => Assert.Empty(parts);

    public void NoteUnreadable(string cause) => Assert.Fail(cause);

    public Task<(string Key, byte[] Json)?> RecordAsync(CallEnding ending, IReadOnlyList<string> delivered)
    {
        Assert.Equal((CallEnding.Completed, null), (ending, Delivered));
        Delivered = delivered;
        return Task.FromResult<(string, byte[])?>(("geodesia", Encoding.UTF8.GetBytes("{}")));
    }
}
