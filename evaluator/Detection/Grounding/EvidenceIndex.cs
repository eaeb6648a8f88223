using EvalOperator.Detection.Models;
using EvalOperator.Detection.Text;

namespace EvalOperator.Detection.Grounding;

/// <summary>Finds, anywhere in a context of any length, the sentences that a claim should be checked against.</summary>
public sealed class EvidenceIndex
{
    public const int EvidenceTokens = 128;

    private const int MaxSentenceTokens = 48;

    // A token that chosen evidence already holds still counts a little, so that related sentences fill the rest.
    private const double CoveredWeight = 0.15;

    private readonly List<ArraySegment<Token>> _sentences = [];
    private readonly Dictionary<int, List<int>> _sentencesByToken = [];

    public EvidenceIndex(IEnumerable<(string Text, Token[] Tokens)> passages)
    {
        foreach (var sentence in passages.SelectMany(passage => Sentences.Split(passage.Text, passage.Tokens, MaxSentenceTokens)))
        {
            foreach (var id in sentence.Select(token => token.Id).Distinct())
            {
                if (!_sentencesByToken.TryGetValue(id, out var holders))
                {
                    _sentencesByToken[id] = holders = [];
                }

                holders.Add(_sentences.Count);
            }

            _sentences.Add(sentence);
        }
    }

    public bool IsEmpty => _sentences.Count == 0;

    /// <summary>The cross-encoder's input: the evidence in its original order, then the whole claim.</summary>
    public EncoderInput InputFor(ArraySegment<Token> claim)
    {
        Token[] evidence = [.. Choose(claim).SelectMany(sentence => _sentences[sentence])];
        return EncoderInput.Pair(evidence, claim).WithSharedTokensMarked();
    }

    /// <summary>Greedy cover: each round takes the sentence with the most of the claim's rare, still uncovered tokens.</summary>
    private SortedSet<int> Choose(ArraySegment<Token> claim)
    {
        int[] wanted = [.. claim.Select(token => token.Id).Distinct().Where(_sentencesByToken.ContainsKey)];
        var gains = new double[_sentences.Count];
        foreach (var id in wanted)
        {
            AddGain(gains, id, 1);
        }

        var uncovered = wanted.ToHashSet();
        var chosen = new SortedSet<int>();
        for (var room = EvidenceTokens; Best(gains, room) is >= 0 and var best; room -= _sentences[best].Count)
        {
            chosen.Add(best);
            gains[best] = double.NegativeInfinity;
            foreach (var token in _sentences[best].Where(token => uncovered.Remove(token.Id)))
            {
                AddGain(gains, token.Id, CoveredWeight - 1);
            }
        }

        return chosen;
    }

    private void AddGain(double[] gains, int id, double share)
    {
        var holders = _sentencesByToken[id];
        var rarity = Math.Log((_sentences.Count + 1.0) / holders.Count);
        foreach (var sentence in holders)
        {
            gains[sentence] += share * rarity;
        }
    }

    private int Best(double[] gains, int room)
    {
        var (best, bestGain) = (-1, double.NegativeInfinity);
        for (var i = 0; i < gains.Length; i++)
        {
            if (gains[i] > bestGain && _sentences[i].Count <= room)
            {
                (best, bestGain) = (i, gains[i]);
            }
        }

        return best;
    }
}
