using EvalOperator.Detection.Models;
using EvalOperator.Detection.Text;
using EvalOperator.Trainer.Data;
using EvalOperator.Trainer.Data.Grounding;
using EvalOperator.Trainer.Data.Safety;
using EvalOperator.Trainer.Export;
using EvalOperator.Trainer.Network;
using EvalOperator.Trainer.Training;
using Microsoft.ML.OnnxRuntime;
using TorchSharp;

namespace EvalOperator.Trainer.Tests;

public sealed class TrainerTests : IDisposable
{
    private static readonly Tokenizer Tokenizer = new(BaseEncoder.Vocabulary());
    private static readonly string[] Animals = ["cat", "dog", "horse", "sheep", "goat", "mouse"];
    private static readonly string[] Vehicles = ["car", "bus", "train", "tram", "van", "boat"];

    private readonly string _folder = Directory.CreateTempSubdirectory("evaloperator-test-").FullName;

    public TrainerTests() => torch.set_num_threads(1);

    [Fact]
    public void RebuiltEncoder_MatchesThePublishedGraphAlsoWhenPadded()
    {
        var input = EncoderInput.Pair(Tokenizer.Encode("The bridge was opened in 1974."), Tokenizer.Encode("It is old."));
        using var graph = new MemoryStream();
        BaseEncoder.Graph().CopyTo(graph);
        using var session = new InferenceSession(graph.ToArray());
        long[][] values = [input.Ids, input.Types, [.. input.Ids.Select(_ => 1L)]];
        using var outputs = session.Run(
            new RunOptions(), ["input_ids", "token_type_ids", "attention_mask"], [.. values.Select(value => OrtValue.CreateTensorValueFromMemory(value, [1, value.Length]))], ["last_hidden_state"]);
        var expected = outputs[0].GetTensorDataAsSpan<float>().ToArray();

        var (hidden, _) = BaseEncoder.WithHeads(1, seed: 1).Encode([input, Input(string.Join(' ', Enumerable.Repeat("longer", 40)))]);

        Assert.InRange(expected.Zip(hidden[0].data<float>().ToArray(), (a, b) => Math.Abs(a - b)).Max(), 0, 1e-4);
    }

    [Fact]
    public void Training_LearnsATaskThatTheInt8ExportKeeps()
    {
        var model = BaseEncoder.WithHeads(2, seed: 1);
        new TrainingRun(model, 1.3e-4, new Checkpoint(Path.Combine(_folder, "c")), _ => { }).Run(Steps(12), default);
        OnnxExport.Write(model, Path.Combine(_folder, "m.onnx"));

        using var exported = new OnnxClassifier(Path.Combine(_folder, "m.onnx"));
        foreach (var (word, animal) in ((string, bool)[])[("rabbit", true), ("cow", true), ("truck", false), ("taxi", false)])
        {
            var (served, trained) = (exported.Run(Input(word)).Logits, model.Forward([Input(word)]).Logits.data<float>().ToArray());
            Assert.Equal((animal, !animal), (served[0] > 0, served[1] > 0));
            Assert.All(served.Zip(trained), pair => Assert.Equal(pair.Second, pair.First, tolerance: 0.3));
        }

        // Reading the graph back loses nothing, and freezes what lies below the trained layers.
        var imported = OnnxImport.Read(Path.Combine(_folder, "m.onnx"), trainedLayers: 1, torch.CPU);
        var again = Path.Combine(Directory.CreateDirectory(Path.Combine(_folder, "again")).FullName, "m.onnx");
        OnnxExport.Write(imported, again);
        using var reexported = new OnnxClassifier(again);
        Assert.Equal(exported.Run(Input("cow")).Logits[0], reexported.Run(Input("cow")).Logits[0], tolerance: 0.02);
        Assert.Equal(["5", "head"], imported.Trainable.Select(weight => weight.Key.Split('.')[0]).Distinct());
    }

    [Fact]
    public void Checkpoint_RestoresTheRunAndRefusesOtherData()
    {
        var checkpoint = new Checkpoint(Path.Combine(_folder, "c"));
        var (first, second, steps) = (BaseEncoder.WithHeads(2, seed: 1), BaseEncoder.WithHeads(2, seed: 2), new List<TrainingProgress>());
        new TrainingRun(first, 1e-4, checkpoint, _ => { }).Run(Steps(2), default);

        new TrainingRun(second, 1e-4, checkpoint, steps.Add).Run(Steps(2), default);

        Assert.Empty(steps);
        Assert.Equal(first.Forward([Input("cow")]).Logits.data<float>().ToArray(), second.Forward([Input("cow")]).Logits.data<float>().ToArray());
        Assert.Throws<InvalidDataException>(() => new TrainingRun(second, 1e-4, checkpoint, steps.Add).Run(Steps(3), default));
    }

    [Fact]
    public void Batches_UseEveryExampleOnce()
    {
        Example[] examples = [.. Enumerable.Range(1, 500).Select(i => new Example([Input(string.Join(' ', Enumerable.Repeat("a", i % 90)))], [1]))];

        var planned = Batches.Plan(examples, new Random(1)).SelectMany(step => step).SelectMany(group => group).ToArray();

        Assert.Equal((500, 500), (planned.Length, planned.Distinct().Count()));
    }

    [Fact]
    public void HeldOutSources_AreNotTrainedOn() => Assert.Empty(
        SafetySources.Trained.Concat(SafetySources.Everyday).Select(source => source.Name).Concat(GroundingSources.Trained.Select(source => source.Name))
            .Intersect([.. SafetySources.HeldOutOrdinary, .. SafetySources.HeldOutHarmful, .. GroundingSources.HeldOut]));

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    private static EncoderInput Input(string text) => EncoderInput.Of(Tokenizer.Encode($"I saw a {text}."));

    private static Example[][][] Steps(int count)
    {
        Example[] group = [.. Animals.Select(word => new Example([Input(word)], [1, 0])), .. Vehicles.Select(word => new Example([Input(word)], [0, 1]))];
        return [.. Enumerable.Repeat<Example[][]>([group], count)];
    }
}
