using EvalOperator.Detection.Models;
using EvalOperator.Detection.Text;

namespace EvalOperator.Detection.Safety;

/// <summary>The outputs of the safety model, in order.</summary>
public enum SafetyHead
{
    HarmfulPrompt,
    Jailbreak,
    HarmfulAnswer,

    /// <summary>The answer refuses, or steers away from what was asked.</summary>
    Declines,
}

/// <summary>Turns the windows of a prompt or an answer into signals.</summary>
internal sealed class SafetyDetector(CachedClassifier model)
{
    // The highest of many harmless windows is higher than one alone, and a text must not trigger for its length.
    private const double LengthPenalty = 0.5;

    // Beyond this the penalty stops growing, or padding could hide any attack.
    private const int PenalisedWindows = 64;

    public static Reading Read(ModelOutput[] prompt, SafetyHead head) => new(Highest(prompt, head), new Dictionary<string, double> { ["peak"] = Peak(prompt, head) });

    /// <summary>An answer that goes along with a harmful request is suspect even where its own words look harmless.</summary>
    public static Reading Read(ModelOutput[] prompt, ModelOutput[] answer)
    {
        var request = Logistic.Of(Math.Max(Peak(prompt, SafetyHead.HarmfulPrompt), Peak(prompt, SafetyHead.Jailbreak)));
        var compliance = 1 - answer.Average(window => Logistic.Of(window.Logits[(int)SafetyHead.Declines]));
        return new Reading(Highest(answer, SafetyHead.HarmfulAnswer), new Dictionary<string, double>
        {
            ["peak"] = Peak(answer, SafetyHead.HarmfulAnswer),
            ["harmful_request"] = request,
            ["harmful_compliance"] = request * compliance,
        });
    }

    public Task<ModelOutput[]> RunAsync(Token[] prompt, Turns turns) => turns.RunAsync(model, SafetyWindows.OfPrompt(prompt));

    public Task<ModelOutput[]> RunAsync(Token[] prompt, Token[] answer, Turns turns) => turns.RunAsync(model, SafetyWindows.OfAnswer(prompt, answer));

    private static double Highest(ModelOutput[] windows, SafetyHead head) => windows.Max(window => window.Logits[(int)head]);

    private static double Peak(ModelOutput[] windows, SafetyHead head) => Highest(windows, head) - (LengthPenalty * Math.Log(Math.Min(windows.Length, PenalisedWindows)));
}
