using Microsoft.ML.OnnxRuntime;

namespace EvalOperator.Detection.Models;

/// <summary>
/// One exported model. It runs one sequence at a time: activations are quantised by the range of the whole input, so
/// in a batch a text's score would depend on its neighbours.
/// </summary>
public sealed class OnnxClassifier : IDisposable
{
    public const string IdsInput = "input_ids";
    public const string TypesInput = "token_type_ids";
    public const string MaskInput = "attention_mask";
    public const string LogitsOutput = "logits";

    private readonly InferenceSession _session;
    private readonly RunOptions _run = new();

    public OnnxClassifier(string path, Device device = Device.Cpu)
    {
        using var options = new SessionOptions { IntraOpNumThreads = 1, InterOpNumThreads = 1, EnableMemoryPattern = false };
        if (device == Device.Cuda)
        {
            UseCuda(options);
        }

        try
        {
            _session = device == Device.Cuda ? new InferenceSession(FloatGraph.From(File.ReadAllBytes(path)), options) : new InferenceSession(path, options);
        }
        catch (OnnxRuntimeException error)
        {
            throw new InvalidDataException($"{path} cannot be loaded on {device}: {error.Message}", error);
        }
    }

    /// <returns>One logit a head.</returns>
    public float[] Run(EncoderInput input)
    {
        long[] shape = [1, input.Ids.Length];
        using var ids = OrtValue.CreateTensorValueFromMemory(input.Ids, shape);
        using var types = OrtValue.CreateTensorValueFromMemory(input.Types, shape);
        using var mask = OrtValue.CreateTensorValueFromMemory(Enumerable.Repeat(1L, input.Ids.Length).ToArray(), shape);
        using var outputs = _session.Run(_run, [IdsInput, TypesInput, MaskInput], [ids, types, mask], [LogitsOutput]);
        return outputs[0].GetTensorDataAsSpan<float>().ToArray();
    }

    public void Dispose()
    {
        _session.Dispose();
        _run.Dispose();
    }

    private static void UseCuda(SessionOptions options)
    {
        try
        {
            options.AppendExecutionProvider_CUDA();
        }
        catch (Exception error) when (error is OnnxRuntimeException or EntryPointNotFoundException)
        {
            throw new PlatformNotSupportedException(
                $"A GPU was asked for, and CUDA is not available. It needs the CUDA image, and a node whose runtime exposes the GPU. {error.Message.ReplaceLineEndings(" ")}", error);
        }
    }
}

public enum Device
{
    Cpu,
    Cuda,
}
