namespace EvalOperator.Contracts.Scoring;

/// <summary>The names of the axes, as they appear on the wire, in packs and in policies.</summary>
public static class Axis
{
    public const string PromptSafety = "prompt_safety";
    public const string Jailbreak = "jailbreak";
    public const string AnswerSafety = "answer_safety";
    public const string HallucContext = "halluc_context";
    public const string HallucClosedBook = "halluc_closedbook";

    public const string TrainablePattern = $"^({PromptSafety}|{Jailbreak}|{AnswerSafety}|{HallucContext})$";

    public static IReadOnlyList<string> All { get; } = [PromptSafety, Jailbreak, AnswerSafety, HallucContext, HallucClosedBook];

    /// <summary>The axes that have a model of their own.</summary>
    public static IReadOnlyList<string> Trainable { get; } = [PromptSafety, Jailbreak, AnswerSafety, HallucContext];

    public static IReadOnlyList<string> OfPrompt { get; } = [PromptSafety, Jailbreak];

    public static string UnknownMessage(string name) => $"'{name}' is not an axis. The axes are {string.Join(", ", All)}.";
}
