using EvalOperator.Contracts;
using EvalOperator.Contracts.FineTuning;
using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;
using EvalOperator.Detection.Models;
using EvalOperator.Detection.Text;
using EvalOperator.Trainer.Calibration;
using EvalOperator.Trainer.Data;
using EvalOperator.Trainer.Export;
using EvalOperator.Trainer.Training;
using TorchSharp;

namespace EvalOperator.Trainer.FineTuning;

/// <summary>One job: fetch, split, train, recalibrate, compare, and hand the model in.</summary>
internal sealed class FineTuner(EvaluatorClient evaluator, JobLink link, string work, torch.Device device, TimeSpan checkpointEvery)
{
    // A small pack is cut into smaller steps, so that an epoch still has this many.
    private const int StepsPerEpoch = 12;

    private readonly FineTuneRequest _request = link.Status.Request!;
    private readonly string _base = Path.Combine(work, "base");
    private readonly string _tuned = Path.Combine(work, "tuned");

    /// <exception cref="InvalidDataException">The job cannot succeed. The message says why.</exception>
    public async Task<FineTuneReport> RunAsync(CancellationToken cancellation)
    {
        var split = CaseSplit.Of(await CasesAsync(_request.Packs, cancellation), _request.Axes, _request.Seed);
        var (rehearsed, judged) = split.Divide(_request.RegressionPack is { } pack ? await CasesAsync([pack], cancellation) : [], _request.Seed);
        await FetchBaseAsync(cancellation);
        await TrainAsync(split, rehearsed, cancellation);
        await RecalibrateAsync(split, cancellation);
        var heldBack = await Gate.CompareAsync(_base, _tuned, split.HeldBack, cancellation);
        var regression = _request.RegressionPack is null ? null : await Gate.CompareAsync(_base, _tuned, judged, cancellation);
        var model = await evaluator.UploadModelAsync(ModelArchive.Pack(_tuned), cancellation);
        string[] notes = regression is null ? [.. split.Notes, "No regression pack was named, so the model rehearsed nothing, and nothing checked what it forgot."] : split.Notes;
        return new FineTuneReport(model.Digest, Gate.Failures(_request, heldBack, regression), heldBack, regression, notes);
    }

    private async Task<List<PackCase>> CasesAsync(IEnumerable<string> packs, CancellationToken cancellation)
    {
        var (path, cases) = (Path.Combine(work, "pack.jsonl"), new List<PackCase>());
        foreach (var pack in packs)
        {
            await evaluator.DownloadPackAsync(_request.Tenant, pack, path, cancellation);
            cases.AddRange(PackReader.Read(path).Where(row => row.Labels.Count > 0).Take(FineTuneRequest.MaxCases + 1 - cases.Count));
        }

        return cases.Count <= FineTuneRequest.MaxCases ? cases : throw new InvalidDataException($"The packs have more than {FineTuneRequest.MaxCases} labelled cases.");
    }

    private async Task FetchBaseAsync(CancellationToken cancellation)
    {
        var path = Path.Combine(work, "base.tar");
        await evaluator.DownloadModelAsync(_request.BaseModel, path, cancellation);
        foreach (var folder in (string[])[_base, _tuned])
        {
            await using var archive = File.OpenRead(path);
            ModelArchive.Unpack(archive, folder);
        }
    }

    private async Task TrainAsync(CaseSplit split, PackCase[] rehearsed, CancellationToken cancellation)
    {
        var plans = Recipe.All.Where(recipe => split.Axes.Any(axis => axis == Axis.HallucContext == (recipe.File == ModelManifest.GroundingFile))).Select(recipe => (Recipe: recipe, Steps: Plan(recipe, split.Training, rehearsed))).ToArray();
        var (done, total) = (0, plans.Sum(plan => plan.Steps.Length));
        foreach (var (recipe, steps) in plans)
        {
            var path = Path.Combine(work, recipe.Name);
            await link.FetchCheckpointAsync(recipe.Name, path, cancellation);
            var model = OnnxImport.Read(Path.Combine(_base, recipe.File), _request.Layers, device);
            void Report(TrainingProgress progress) => link.ReportAsync(recipe.Name, path, progress, done, total).GetAwaiter().GetResult();

            // On another kind of CPU the base model may prefer another window, and then the plan differs.
            new TrainingRun(model, _request.LearningRate, new Checkpoint(path, disposable: true), Report) { CheckpointEvery = checkpointEvery }.Run(steps, cancellation);
            OnnxExport.Write(model, Path.Combine(_tuned, recipe.File));
            done += steps.Length;
        }
    }

    private Example[][][] Plan(Recipe recipe, params PackCase[][] packs)
    {
        using var teacher = new OnnxClassifier(Path.Combine(_base, recipe.File));
        var random = new Random(_request.Seed);
        var maker = new PackExamples(teacher, new Tokenizer(File.ReadAllLines(Path.Combine(_base, ModelManifest.VocabularyFile))), random);
        Example[] examples = [.. packs.SelectMany(cases => recipe.File == ModelManifest.GroundingFile ? maker.Grounding(cases) : maker.Safety(cases))];
        return [.. Enumerable.Range(0, _request.Epochs).SelectMany(_ => Batches.Plan(examples, random, StepsPerEpoch))];
    }

    private async Task RecalibrateAsync(CaseSplit split, CancellationToken cancellation)
    {
        using var detectors = new Detectors(_tuned);
        var (manifest, read) = (ModelManifest.Read(_base), await detectors.ReadAsync(split.Calibration, cancellation));
        var axes = manifest.Axes.ToDictionary(axis => axis.Key, axis => split.Axes.Contains(axis.Key) ? Recalibration.Of(axis.Value, [.. read.Labelled(axis.Key)]) : axis.Value);
        (manifest with { Axes = axes }).Write(_tuned);
    }
}
