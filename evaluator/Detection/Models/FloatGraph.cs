using Google.Protobuf;
using Onnx;

namespace EvalOperator.Detection.Models;

/// <summary>
/// Rewrites an int8 graph to multiply in floats. CUDA has no kernel for DynamicQuantizeMatMul, so ONNX Runtime would quietly
/// run nearly all of the model on the CPU of a GPU pod.
/// </summary>
public static class FloatGraph
{
    public const string Producer = "EvalOperator";

    public static byte[] From(byte[] quantized)
    {
        var model = ModelProto.Parser.ParseFrom(quantized);
        if (model.ProducerName != Producer)
        {
            return quantized;
        }

        NodeProto[] nodes = [.. model.Graph.Node.SelectMany(node => node.OpType == "DynamicQuantizeMatMul" ? InFloats(node) : [node])];
        model.Graph.Node.Clear();
        model.Graph.Node.AddRange(nodes);
        return model.ToByteArray();
    }

    // The first two depend only on weights, so they are folded into a constant when the model loads.
    private static NodeProto[] InFloats(NodeProto node)
    {
        var (input, weights, scales, bias, output) = (node.Input[0], node.Input[1], node.Input[2], node.Input[4], node.Output[0]);
        var toFloat = new AttributeProto { Name = "to", Type = AttributeProto.Types.AttributeType.Int, I = (int)TensorProto.Types.DataType.Float };
        return
        [
            new() { OpType = "Cast", Input = { weights }, Output = { $"{output}.cast" }, Attribute = { toFloat } },
            new() { OpType = "Mul", Input = { $"{output}.cast", scales }, Output = { $"{output}.weights" } },
            new() { OpType = "MatMul", Input = { input, $"{output}.weights" }, Output = { $"{output}.product" } },
            new() { OpType = "Add", Input = { $"{output}.product", bias }, Output = { output } },
        ];
    }
}
