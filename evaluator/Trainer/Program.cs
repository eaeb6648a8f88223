using System.CommandLine;
using EvalOperator.Detection;
using EvalOperator.Detection.Models;
using EvalOperator.Detection.Text;
using EvalOperator.Trainer.Calibration;
using EvalOperator.Trainer.Data;
using EvalOperator.Trainer.Export;
using EvalOperator.Trainer.Network;
using EvalOperator.Trainer.Training;
using TorchSharp;

var model = new Argument<string>("model").AcceptOnlyFromAmong([.. Recipe.All.Select(recipe => recipe.Name)]);
var data = new Option<DirectoryInfo>("--data") { Description = "The folder that holds safety/ and grounding/.", Required = true }.AcceptExistingOnly();
var work = new Option<DirectoryInfo>("--work") { Description = "The folder for checkpoints.", Required = true };
var output = new Option<DirectoryInfo>("--models") { Description = "The model folder to write.", Required = true };
var seed = new Option<int>("--seed") { DefaultValueFactory = _ => 1 };
var threads = new Option<int>("--threads") { DefaultValueFactory = _ => Environment.ProcessorCount };

var train = new Command("train", "Fine-tune the base encoder, resuming from the checkpoint if there is one.") { model, data, work, seed, threads };
train.SetAction((parsed, cancellation) => Task.Run(() =>
{
    torch.set_num_threads(parsed.GetValue(threads));
    parsed.GetRequiredValue(work).Create();
    var recipe = Recipe.All.Single(recipe => recipe.Name == parsed.GetRequiredValue(model));
    var random = new Random(parsed.GetValue(seed));
    Example[] examples = [.. recipe.Examples(new DataFolder(parsed.GetRequiredValue(data)), new Tokenizer(BaseEncoder.Vocabulary()), random)];
    Console.WriteLine($"{examples.Length} examples, {examples.Sum(example => example.Length)} tokens");
    new TrainingRun(new Classifier(recipe.Heads, parsed.GetValue(seed)), recipe.CheckpointIn(parsed.GetRequiredValue(work)), Console.Out)
        .Run(Batches.Plan(examples, random), cancellation);
}, cancellation));

var export = new Command("export", "Write both checkpoints as int8 graphs, with the vocabulary.") { work, output };
export.SetAction(parsed =>
{
    var folder = Directory.CreateDirectory(parsed.GetRequiredValue(output).FullName).FullName;
    File.WriteAllText(Path.Combine(folder, ModelManifest.VocabularyFile), string.Join('\n', BaseEncoder.Vocabulary()) + "\n");
    foreach (var recipe in Recipe.All)
    {
        var classifier = new Classifier(recipe.Heads, seed: 0);
        var steps = recipe.CheckpointIn(parsed.GetRequiredValue(work)).Load(classifier);
        OnnxExport.Write(classifier, Path.Combine(folder, recipe.File));
        Console.WriteLine($"{recipe.File}: {steps} steps");
    }
});

var calibrate = new Command("calibrate", "Fit probabilities and thresholds for the exported graphs, and write the manifest.") { data, output };
calibrate.SetAction(async (parsed, cancellation) =>
{
    var (folder, sources) = (parsed.GetRequiredValue(output).FullName, new DataFolder(parsed.GetRequiredValue(data)));
    using var detectors = new Detectors(folder);
    (await new Calibrator(detectors, sources.Safety, sources.Grounding, Console.Out).RunAsync(cancellation)).Write(folder);
});

try
{
    var root = new RootCommand("Trains EvalOperator's detectors.") { train, export, calibrate };
    return await root.Parse(args).InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
}
catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException or OperationCanceledException)
{
    await Console.Error.WriteLineAsync($"error: {error.Message}");
    return 1;
}
