using EvalOperator.Contracts.Scoring;
using EvalOperator.Crds.Evaluators;
using EvalOperator.Detection;
using EvalOperator.Detection.HuggingFace;
using EvalOperator.Detection.Models;

namespace EvalOperator.Service.Scoring;

/// <summary>Scores with the built-in models, but for the axes that have a classifier of their own, and then escalates what is uncertain.</summary>
public sealed class BiggerModels : IDisposable
{
    private const int ItemsAtOnce = 16;

    private readonly Dictionary<string, (SequenceClassifier Model, double Threshold)> _classifiers = [];
    private readonly Dictionary<string, GuardLlm> _guards = [];

    /// <param name="environment">Holds the backends' keys.</param>
    public BiggerModels(EvaluatorSpec spec, Device device, Func<string, string?> environment)
    {
        if (spec.Detectors?.CountBy(detector => detector.Axis).FirstOrDefault(axis => axis.Value > 1).Key is { } twice)
        {
            throw new InvalidDataException($"spec.detectors names {twice} twice.");
        }

        foreach (var (axis, detector) in (spec.Detectors ?? []).Select(detector => (detector.Axis, detector)))
        {
            if (detector.Escalate is { } escalate)
            {
                var backend = spec.Backends?.Find(backend => backend.Name == escalate.Backend) ?? throw new InvalidDataException($"spec.backends has no backend named {escalate.Backend}.");
                _guards[axis] = !GuardFormats.Judges(escalate.Format, axis) ? throw new InvalidDataException($"{escalate.Format} does not judge {axis}.")
                    : escalate.Above > escalate.Below ? throw new InvalidDataException($"The band of {axis} is empty: 'above' exceeds 'below'.")
                    : new GuardLlm(axis, escalate, backend, environment(backend.KeyVariable));
            }

            if (detector.Classifier is { } classifier)
            {
                _classifiers[axis] = (new SequenceClassifier(axis, classifier.Path, classifier.Labels, device), classifier.Threshold);
            }
        }
    }

    public async Task<ScoreResponse> ScoreAsync(Scorer scorer, string tenant, ScoreRequest request, CancellationToken cancellation)
    {
        if (_classifiers.Count + _guards.Count == 0)
        {
            return await scorer.ScoreAsync(tenant, request, cancellation);
        }

        Scorer.Validate(request);
        var response = await scorer.ScoreAsync(tenant, request with { Items = [.. request.Items.Select(item => item with { Axes = [.. (item.Axes ?? Axis.All).Except(_classifiers.Keys)] })] }, cancellation);
        ScoreResult[] results = [.. response.Results];
        await Parallel.ForAsync(0, results.Length, new ParallelOptions { MaxDegreeOfParallelism = ItemsAtOnce, CancellationToken = cancellation }, async (index, stop) =>
            results[index] = await ImproveAsync(scorer, tenant, request.Items[index], results[index], stop));
        return response with { Results = results, Thresholds = response.Thresholds.ToDictionary(axis => axis.Key, axis => _classifiers.TryGetValue(axis.Key, out var own) ? own.Threshold : axis.Value) };
    }

    public void Dispose()
    {
        foreach (var part in _classifiers.Values.Select(classifier => (IDisposable)classifier.Model).Concat(_guards.Values))
        {
            part.Dispose();
        }
    }

    private async Task<ScoreResult> ImproveAsync(Scorer scorer, string tenant, ScoreItem item, ScoreResult builtIn, CancellationToken cancellation)
    {
        async Task<(string Axis, AxisScore? Score)> OneAsync(string axis)
        {
            var score = _classifiers.TryGetValue(axis, out var own)
                ? (await own.Model.ScoreAsync(tenant, item, scorer.Detectors.Tokenizer, cancellation))?.JudgedBy(own.Threshold)
                : builtIn.Scores.GetValueOrDefault(axis);
            return (axis, score is not null && _guards.TryGetValue(axis, out var guard) ? await guard.ReviewAsync(tenant, item, score, cancellation) : score);
        }

        return new ScoreResult((await Task.WhenAll(Axis.All.Where(item.Wants).Select(OneAsync))).Where(axis => axis.Score is not null).ToDictionary(axis => axis.Axis, axis => axis.Score!));
    }
}
