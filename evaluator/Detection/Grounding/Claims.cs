using EvalOperator.Detection.Text;

namespace EvalOperator.Detection.Grounding;

/// <summary>Splits an answer into the sentences that are checked one by one.</summary>
public static class Claims
{
    public const int MaxTokens = 64;

    public static List<ArraySegment<Token>> Split(string answer, Token[] tokens) => Sentences.Split(answer, tokens, MaxTokens);
}
