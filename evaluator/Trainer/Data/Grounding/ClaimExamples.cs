using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Grounding;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data.Grounding;

/// <summary>Turns a labelled case into claims with the evidence that serving would choose for them.</summary>
internal static class ClaimExamples
{
    public const string Contradiction = "contradiction";
    public const string Neutral = "neutral";

    public static Claim[] Claims(this PackCase row, Tokenizer tokenizer) => [.. Claim.Split(row.Prompt, row.Answer ?? "", new EvidenceIndex(row.Context, tokenizer), tokenizer)];

    public static bool InSpan(this PackCase row, int start, int end) => row.Spans.Any(span => span.Start.Value < end && span.End.Value > start);

    /// <param name="asserts">Whether every sentence of the case is known to claim something.</param>
    /// <param name="maxCandidates">An unsupported answer without spans is left out if it has more claims than this.</param>
    public static IEnumerable<Example> Of(PackCase row, Tokenizer tokenizer, bool asserts, int maxCandidates = 5)
    {
        var claims = row.Claims(tokenizer);
        float? contradicted = row.Category switch { Contradiction => 1, Neutral => 0, _ => null };
        if (row.Labels[Axis.HallucContext] && row.Spans.Count == 0)
        {
            return claims.Length == 0 || claims.Length > maxCandidates ? [] : [new Example([.. claims.Select(claim => claim.Input())], [1, contradicted, asserts ? 0 : null])];
        }

        return claims.Select(claim =>
        {
            var input = claim.Input();
            var marks = new bool?[input.Ids.Length];
            claim.Sentence.Tokens.Select(token => (bool?)row.InSpan(token.Start, token.End)).ToArray().CopyTo(marks.AsSpan(claim.Positions));
            var unsupported = claim.Sentence.Words.Any(word => row.InSpan(word.Start, word.End));
            return new Example([input], [Example.Label(unsupported), unsupported ? contradicted : 0, asserts || unsupported ? 0 : null], marks);
        });
    }
}
