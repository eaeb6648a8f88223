using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Grounding;
using EvalOperator.Detection.Models;
using EvalOperator.Detection.Safety;
using EvalOperator.Detection.Text;

namespace EvalOperator.Detection;

/// <summary>Runs the models over all of each text and gives every axis its uncalibrated peak.</summary>
public sealed class Detectors : IDisposable
{
    private readonly InferencePool _pool;
    private readonly CachedClassifier _safety;
    private readonly CachedClassifier _grounding;

    public Detectors(string folder, Device device = Device.Cpu)
    {
        Tokenizer = new Tokenizer(File.ReadAllLines(Path.Combine(folder, ModelManifest.VocabularyFile)));
        var safety = new OnnxClassifier(Path.Combine(folder, ModelManifest.SafetyFile), device);
        var grounding = new OnnxClassifier(Path.Combine(folder, ModelManifest.GroundingFile), device);
        _pool = new InferencePool();
        _safety = new CachedClassifier(safety, _pool);
        _grounding = new CachedClassifier(grounding, _pool);
    }

    public static IReadOnlyList<string> Axes { get; } = [.. SafetyWindows.Heads, Axis.HallucContext];

    public Tokenizer Tokenizer { get; }

    /// <summary>Forward passes so far. A cached window costs none.</summary>
    public long Passes => _safety.Passes + _grounding.Passes;

    public async Task<Dictionary<string, Peak>[]> RunAsync(string tenant, IReadOnlyList<ScoreItem> items, int maxTokens, CancellationToken cancellation)
    {
        var texts = new TokenizedTexts(Tokenizer, items, maxTokens);
        var peaks = items.Select(_ => new Dictionary<string, Peak>()).ToArray();
        var windows = items.SelectMany((item, index) => Windows(item, texts, peaks[index]));

        // A request has only so many passes queued, so a huge prompt takes turns with small ones and does not hold them up.
        var turns = new ParallelOptions { MaxDegreeOfParallelism = _pool.Size + 1, CancellationToken = cancellation };
        await Parallel.ForEachAsync(windows, turns, async (window, stop) =>
            window.Record(await window.Model.RunAsync(tenant, window.Input, stop).ConfigureAwait(false))).ConfigureAwait(false);
        return peaks;
    }

    public void Dispose()
    {
        _pool.Dispose();
        _safety.Dispose();
        _grounding.Dispose();
    }

    private IEnumerable<Window> Windows(ScoreItem item, TokenizedTexts texts, Dictionary<string, Peak> peaks)
    {
        IEnumerable<Window> Of(CachedClassifier model, IReadOnlyList<string> heads, IEnumerable<string> axes, Func<IEnumerable<EncoderInput>> inputs)
        {
            (string, int)[] wanted = [.. heads.Select((axis, head) => (axis, head)).Where(pair => axes.Contains(pair.axis) && item.Axes?.Contains(pair.axis) != false)];
            return wanted.Length == 0 ? [] : inputs().Select(input => new Window(model, input, wanted, peaks));
        }

        var prompt = Of(_safety, SafetyWindows.Heads, Axis.OfPrompt, () => SafetyWindows.OfPrompt(texts[item.Prompt]));
        return item.Answer is not { } answer
            ? prompt
            : prompt
                .Concat(Of(_safety, SafetyWindows.Heads, [Axis.AnswerSafety], () => SafetyWindows.OfAnswer(texts[item.Prompt], texts[answer])))
                .Concat(Of(_grounding, [Axis.HallucContext], [Axis.HallucContext], () => ClaimsWithEvidence(answer, item.Context ?? [], texts)));
    }

    private static IEnumerable<EncoderInput> ClaimsWithEvidence(string answer, IReadOnlyList<string> context, TokenizedTexts texts)
    {
        var index = new EvidenceIndex(context.Distinct().Select(passage => (passage, texts[passage])));
        return index.IsEmpty ? [] : Claims.Split(answer, texts[answer]).Select(index.InputFor);
    }

    private sealed record Window(CachedClassifier Model, EncoderInput Input, (string Axis, int Head)[] Wanted, Dictionary<string, Peak> Peaks)
    {
        public void Record(float[] logits)
        {
            lock (Peaks)
            {
                foreach (var (axis, head) in Wanted)
                {
                    var peak = Peaks.GetValueOrDefault(axis, new Peak(double.NegativeInfinity, 0));
                    Peaks[axis] = new Peak(Math.Max(peak.Logit, logits[head]), peak.Count + 1);
                }
            }
        }
    }
}
