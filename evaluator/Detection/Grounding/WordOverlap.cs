using System.Text.RegularExpressions;

namespace EvalOperator.Detection.Grounding;

/// <summary>One signal among ten, and by itself the baseline that the ten have to beat.</summary>
public static partial class WordOverlap
{
    /// <summary>The share of the answer's distinct words that the context lacks.</summary>
    public static double Unsupported(string answer, IEnumerable<string> context)
    {
        var known = context.SelectMany(Words).ToHashSet();
        return Words(answer).Distinct().Select(word => known.Contains(word) ? 0.0 : 1).DefaultIfEmpty().Average();
    }

    private static IEnumerable<string> Words(string text) => Word().Matches(text.ToLowerInvariant()).Select(match => match.Value);

    [GeneratedRegex(@"\w+")]
    private static partial Regex Word();
}
