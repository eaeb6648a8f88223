using EvalOperator.Detection.Models;

namespace EvalOperator.Detection.Grounding;

/// <summary>The outputs of the grounding model, in order.</summary>
public enum GroundingHead
{
    Unsupported,
    Contradicted,

    /// <summary>A refusal, a pleasantry or a question: nothing that could be false.</summary>
    NoClaim,
}

/// <summary>A claim and what the grounding model made of it.</summary>
internal sealed record CheckedClaim(Claim Claim, ModelOutput Output)
{
    public IEnumerable<Word> Words => Claim.Sentence.Words;

    public IEnumerable<Word> NovelWords => Words.Where(word => !Claim.Context.Holds(word));

    /// <summary>For each token of the claim, the probability that it is unsupported.</summary>
    public IEnumerable<double> TokenScores => Output.TokenLogits[Claim.Positions].Select(logit => Logistic.Of(logit));

    public double this[GroundingHead head] => Output.Logits[(int)head];
}
