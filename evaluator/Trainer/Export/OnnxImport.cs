using System.Runtime.InteropServices;
using EvalOperator.Detection.Models;
using EvalOperator.Trainer.Network;
using Onnx;
using TorchSharp;
using static TorchSharp.torch;

namespace EvalOperator.Trainer.Export;

/// <summary>Reads back what <see cref="OnnxExport"/> wrote, so that training can start from the very weights that are served.</summary>
internal static class OnnxImport
{
    private const string Scale = ".scale";

    public static Classifier Read(string path, int trainedLayers, torch.Device device)
    {
        using var scope = NewDisposeScope();
        var constants = ModelProto.Parser.ParseFrom(File.ReadAllBytes(path)).Graph.Initializer.Where(value => value.DataType != (int)TensorProto.Types.DataType.Int64).ToDictionary(value => value.Name);
        Tensor Values(TensorProto value)
        {
            ReadOnlySpan<byte> bytes = value.ExternalData.Count > 0 ? File.ReadAllBytes(Path.Combine(Path.GetDirectoryName(path)!, ModelManifest.WordsFile)) : value.RawData.Span;
            return value.DataType == (int)TensorProto.Types.DataType.Float
                ? tensor(MemoryMarshal.Cast<byte, float>(bytes).ToArray(), [.. value.Dims])
                : tensor(MemoryMarshal.Cast<byte, sbyte>(bytes).ToArray(), [.. value.Dims]).to_type(ScalarType.Float32) * Values(constants[value.Name + Scale]);
        }

        // The graph holds the matrices of dense layers transposed.
        var weights = constants.Values.Where(value => !value.Name.EndsWith(Scale, StringComparison.Ordinal))
            .ToDictionary(value => value.Name, value => value.Dims.Count == 2 && value.Name.EndsWith(".weight", StringComparison.Ordinal) ? Values(value).t() : Values(value));
        return new Classifier(weights, trainedLayers, device);
    }
}
