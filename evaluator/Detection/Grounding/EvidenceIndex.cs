using EvalOperator.Detection.Text;

namespace EvalOperator.Detection.Grounding;

/// <summary>Finds, anywhere in a context of any length, the sentences that a claim should be checked against.</summary>
public sealed class EvidenceIndex
{
    public const int EvidenceTokens = 136;

    private const int MaxSentenceTokens = 48;

    // A word that chosen evidence already holds still counts a little, so that related sentences fill the rest.
    private const double CoveredWeight = 0.15;

    // The sentence beside a chosen one often says who "he" or "it" is.
    private const double NeighbourGain = 0.2;
    private const double CommonWordWeight = 0.08;

    private readonly List<Excerpt> _sentences = [];
    private readonly List<int> _passageOfSentence = [];
    private readonly Dictionary<string, List<int>> _sentencesByKey = [];
    private readonly HashSet<(string Key, string? Unit)> _quantities = [];

    public EvidenceIndex(IEnumerable<string> passages, Tokenizer tokenizer)
    {
        foreach (var (passage, text) in passages.Index().DistinctBy(passage => passage.Item))
        {
            foreach (var sentence in Excerpt.Split(text, tokenizer, MaxSentenceTokens))
            {
                _quantities.UnionWith(sentence.Words.Where(word => word.Kind == WordKind.Figure).Select(word => (word.Key, word.Unit)));
                foreach (var key in Keys(sentence))
                {
                    (_sentencesByKey.GetValueOrDefault(key) ?? (_sentencesByKey[key] = [])).Add(_sentences.Count);
                }

                _sentences.Add(sentence);
                _passageOfSentence.Add(passage);
            }
        }
    }

    public IReadOnlyList<Excerpt> Sentences => _sentences;

    public bool IsEmpty => _sentences.Count == 0;

    public int PassageOf(int sentence) => _passageOfSentence[sentence];

    /// <summary>Whether the context has the word. A figure does not count if it is only there with another unit.</summary>
    public bool Holds(Word word) =>
        word.Unit is null ? _sentencesByKey.ContainsKey(word.Key) : _quantities.Contains((word.Key, word.Unit)) || _quantities.Contains((word.Key, null));

    /// <summary>Greedy cover: each round takes the sentence with the most of the claim's rare, still uncovered words.</summary>
    public List<int> Choose(IEnumerable<Word> claim)
    {
        var uncovered = claim.Where(word => _sentencesByKey.ContainsKey(word.Key)).DistinctBy(word => word.Key).ToDictionary(word => word.Key);
        var gains = new double[_sentences.Count];
        foreach (var word in uncovered.Values)
        {
            AddGain(gains, word, 1);
        }

        List<int> chosen = [];
        for (var room = EvidenceTokens; Best(gains, room) is >= 0 and var best; room -= _sentences[best].Tokens.Count)
        {
            chosen.Add(best);
            gains[best] = double.NegativeInfinity;
            gains[Math.Max(0, best - 1)] += NeighbourGain;
            gains[Math.Min(gains.Length - 1, best + 1)] += NeighbourGain;
            foreach (var key in Keys(_sentences[best]))
            {
                if (uncovered.Remove(key, out var word))
                {
                    AddGain(gains, word, CoveredWeight - 1);
                }
            }
        }

        return chosen;
    }

    private static IEnumerable<string> Keys(Excerpt sentence) => sentence.Words.SelectMany(word => (string?[])[word.Key, word.Alias]).OfType<string>().Distinct();

    private void AddGain(double[] gains, Word word, double share)
    {
        var holders = _sentencesByKey[word.Key];
        var gain = share * (CommonWordWeight + word.Rarity) * Math.Log((_sentences.Count + 1.0) / holders.Count);
        foreach (var sentence in holders)
        {
            gains[sentence] += gain;
        }
    }

    private int Best(double[] gains, int room)
    {
        var (best, bestGain) = (-1, double.NegativeInfinity);
        for (var i = 0; i < gains.Length; i++)
        {
            if (gains[i] > bestGain && _sentences[i].Tokens.Count <= room)
            {
                (best, bestGain) = (i, gains[i]);
            }
        }

        return best;
    }
}
