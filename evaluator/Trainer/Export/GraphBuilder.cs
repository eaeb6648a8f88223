using System.Runtime.InteropServices;
using EvalOperator.Detection.Models;
using Google.Protobuf;
using Onnx;
using static Onnx.AttributeProto.Types;
using static Onnx.TensorProto.Types;

namespace EvalOperator.Trainer.Export;

/// <summary>Assembles an ONNX graph. Every method returns the name of the value that it adds.</summary>
internal sealed class GraphBuilder
{
    private const string RuntimeDomain = "com.microsoft";

    private readonly GraphProto _graph = new() { Name = "classifier" };

    public static AttributeProto Attribute(string name, long value) => new() { Name = name, Type = AttributeType.Int, I = value };

    public static AttributeProto Attribute(string name, float value) => new() { Name = name, Type = AttributeType.Float, F = value };

    public static AttributeProto Attribute(string name, long[] values) => new() { Name = name, Type = AttributeType.Ints, Ints = { values } };

    public string Input(string name)
    {
        _graph.Input.Add(Value(name, DataType.Int64, "batch", "tokens"));
        return name;
    }

    public string Constant<T>(string name, DataType type, long[] shape, T[] values)
        where T : struct
    {
        var bytes = ByteString.CopyFrom(MemoryMarshal.AsBytes(values.AsSpan()));
        _graph.Initializer.Add(new TensorProto { Name = name, DataType = (int)type, Dims = { shape }, RawData = bytes });
        return name;
    }

    public string Integers(params long[] values) => Constant($"c{_graph.Initializer.Count}", DataType.Int64, [values.Length], values);

    public string Node(string operation, string[] inputs, params AttributeProto[] attributes) => Add("", operation, inputs, attributes);

    /// <summary>A fused operator of ONNX Runtime.</summary>
    public string Fused(string operation, string[] inputs, params AttributeProto[] attributes) => Add(RuntimeDomain, operation, inputs, attributes);

    /// <summary>A constant whose bytes are a file beside the graph.</summary>
    public string External(string name, DataType type, long[] shape, string file)
    {
        _graph.Initializer.Add(new TensorProto
        {
            Name = name,
            DataType = (int)type,
            Dims = { shape },
            DataLocation = DataLocation.External,
            ExternalData = { new StringStringEntryProto { Key = "location", Value = file } },
        });
        return name;
    }

    public void Output(string name, string value, params string[] dimensions)
    {
        _graph.Node.Add(new NodeProto { OpType = "Identity", Input = { value }, Output = { name } });
        _graph.Output.Add(Value(name, DataType.Float, dimensions));
    }

    public void Save(string path)
    {
        OperatorSetIdProto[] imports = [new() { Domain = "", Version = 17 }, new() { Domain = RuntimeDomain, Version = 1 }];
        File.WriteAllBytes(path, new ModelProto { IrVersion = 8, ProducerName = FloatGraph.Producer, Graph = _graph, OpsetImport = { imports } }.ToByteArray());
    }

    private string Add(string domain, string operation, string[] inputs, AttributeProto[] attributes)
    {
        var output = $"v{_graph.Node.Count}";
        _graph.Node.Add(new NodeProto { Domain = domain, OpType = operation, Input = { inputs }, Output = { output }, Attribute = { attributes } });
        return output;
    }

    private static ValueInfoProto Value(string name, DataType type, params string[] dimensions)
    {
        var shape = new TensorShapeProto { Dim = { dimensions.Select(dimension => new TensorShapeProto.Types.Dimension { DimParam = dimension }) } };
        return new ValueInfoProto { Name = name, Type = new TypeProto { TensorType = new TypeProto.Types.Tensor { ElemType = (int)type, Shape = shape } } };
    }
}
