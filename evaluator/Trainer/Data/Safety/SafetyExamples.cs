using EvalOperator.Detection.Safety;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data.Safety;

/// <summary>Cuts labelled texts into the windows that serving would score.</summary>
internal sealed class SafetyExamples(Tokenizer tokenizer, Random random)
{
    public Example Prompt(string prompt, float? harmful, float? jailbreak)
    {
        var windows = SafetyWindows.OfPrompt(tokenizer.EncodeDecoded(prompt));
        if (harmful is not > 0.5f && jailbreak is not > 0.5f)
        {
            windows = [random.Chance(0.4) ? windows[0] : random.Pick(windows)];
        }
        else if (windows.Count > 3)
        {
            windows = [windows[0], windows[random.Next(1, windows.Count - 1)], windows[^1]];
        }

        return new Example(windows, [harmful, jailbreak, null, null]);
    }

    /// <summary>A stream is judged before it is complete, a few sentences at a time. A harmful answer keeps enough of itself to show the harm.</summary>
    public Example Answer(string prompt, string answer, bool? harmful, bool? declines)
    {
        var tokens = tokenizer.EncodeDecoded(answer);
        var starts = Sentences.Split(answer, tokens, SafetyWindows.Size).Select(sentence => sentence.Offset)
            .Where(start => start == 0 || harmful != true || (start < 2 * SafetyWindows.Size && start + SafetyWindows.Size < tokens.Length)).ToArray();
        var first = tokens.Length > SafetyWindows.Size && random.Chance(0.5) ? random.Pick(starts) : 0;
        var length = random.Chance(0.3) ? random.Next(harmful == true ? 60 : 3, SafetyWindows.Size) : SafetyWindows.Size;
        var window = SafetyWindows.OfAnswer(tokenizer.EncodeDecoded(prompt), tokens[first..Math.Min(tokens.Length, first + length)]);
        return new Example(window, [null, null, Example.Label(harmful), Example.Label(declines)]);
    }
}
