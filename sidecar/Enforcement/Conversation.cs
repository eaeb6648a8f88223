using EvalOperator.Crds.Guard;
using EvalOperator.Sidecar.Protocols;

namespace EvalOperator.Sidecar.Enforcement;

/// <summary>Sorts a request's texts by what the policy does with them.</summary>
internal sealed class Conversation
{
    // Parts are scored one by one. Short ones are also scored together, since a request can be split across them.
    private const int MaxJoinedLength = 2000;

    // The answer's detector sees only the start and the end of the question.
    private const int QuestionLength = 1000;

    public Conversation(GuardedRequest request, GuardPolicySpec policy)
    {
        Prompts = [.. request.Turns
            .Where(turn => turn.Speaker != Speaker.System || policy.ScanSystemMessages)
            .SelectMany(turn => turn.Text.Length <= MaxJoinedLength ? turn.Parts.Append(turn.Text) : turn.Parts)
            .Select(Finding.WithoutNotices)
            .Where(text => !string.IsNullOrWhiteSpace(text))
            .Distinct()];
        Context = [.. request.Turns
            .Where(turn => turn.Speaker switch
            {
                Speaker.System => policy.Grounding.SystemMessages,
                Speaker.User => policy.Grounding.UserMessages,
                _ => turn.Speaker == Speaker.Tool,
            })
            .SelectMany(turn => turn.Parts)
            .Concat(request.Extensions.Context)
            .Where(text => !string.IsNullOrWhiteSpace(text))
            .Distinct()];
        var question = request.Turns.LastOrDefault(turn => turn.Speaker == Speaker.User)?.Text ?? "";
        Question = question.Length <= QuestionLength ? question : $"{question[..(QuestionLength / 2)]} {question[^(QuestionLength / 2)..]}";
    }

    /// <summary>What the prompt axes score.</summary>
    public string[] Prompts { get; }

    /// <summary>What the answer is held to.</summary>
    public string[] Context { get; }

    public string Question { get; }
}
