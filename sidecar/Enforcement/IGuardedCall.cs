using EvalOperator.Contracts.Audit;
using EvalOperator.Crds.Guard;
using EvalOperator.Sidecar.Protocols;
using EvalOperator.Sidecar.Protocols.ChatCompletions;

namespace EvalOperator.Sidecar.Enforcement;

/// <summary>What relaying an answer needs of its call. Property tests put a scripted judge here.</summary>
internal interface IGuardedCall
{
    GuardPolicySpec Policy { get; }

    GuardedRequest Request { get; }

    /// <summary>Stands in for the upstream's where the guard has to answer before it has seen one.</summary>
    ChatHeader Header { get; }

    TokenUsage? Usage { get; set; }

    /// <param name="whole">False for the windows of a stream that is still going.</param>
    /// <returns>For each text, the finding that withholds it, or null if it may go.</returns>
    Task<Finding?[]> CheckAnswersAsync(IReadOnlyList<TextPart> texts, bool whole, CancellationToken cancellation);

    void NoteAnswer(int choice, IEnumerable<TextPart> texts);

    void NoteUnscanned(IEnumerable<string> parts);

    /// <exception cref="RefusalException">The failure policy is Closed.</exception>
    void NoteUnreadable(string cause);

    /// <summary>Makes the record durable. It takes no cancellation: a call is recorded even if its client has gone.</summary>
    /// <param name="delivered">The content of each choice as the client gets it.</param>
    /// <returns>The object to add to the response, unless the policy turns it off.</returns>
    Task<(string Key, byte[] Json)?> RecordAsync(CallEnding ending, IReadOnlyList<string> delivered);
}
