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
    public const string TokenLogitsOutput = "token_logits";
    public const string HiddenOutput = "hidden";

    private readonly InferenceSession _session;
    private readonly RunOptions _run = new();
    private readonly string[] _inputs;

    public OnnxClassifier(string path, Device device = Device.Cpu)
    {
        using var options = new SessionOptions { IntraOpNumThreads = 1, InterOpNumThreads = 1, EnableMemoryPattern = false };
        if (device == Device.Cuda)
        {
            UseCuda(options);
            options.AddSessionConfigEntry("session.model_external_initializers_file_folder_path", Path.GetDirectoryName(Path.GetFullPath(path)));
        }

        try
        {
            _session = device == Device.Cuda ? new InferenceSession(FloatGraph.From(File.ReadAllBytes(path)), options) : new InferenceSession(path, options);
        }
        catch (OnnxRuntimeException error)
        {
            throw new InvalidDataException($"{path} cannot be loaded on {device}: {error.Message}", error);
        }

        // Many published models take no token types.
        _inputs = [.. _session.InputNames.Intersect([IdsInput, TypesInput, MaskInput])];
    }

    /// <summary>Whether outputs carry the first head's logit for each token.</summary>
    public bool ReadsTokens { get; init; }

    public ModelOutput Run(EncoderInput input)
    {
        long[] shape = [1, input.Ids.Length];
        using var ids = OrtValue.CreateTensorValueFromMemory(input.Ids, shape);
        using var types = OrtValue.CreateTensorValueFromMemory(input.Types, shape);
        using var mask = OrtValue.CreateTensorValueFromMemory(Enumerable.Repeat(1L, input.Ids.Length).ToArray(), shape);
        using var outputs = _session.Run(
            _run, _inputs, [.. _inputs.Select(name => name switch { IdsInput => ids, TypesInput => types, _ => mask })], ReadsTokens ? [LogitsOutput, TokenLogitsOutput] : [_session.OutputNames[0]]);
        return new ModelOutput(outputs[0].GetTensorDataAsSpan<float>().ToArray(), ReadsTokens ? outputs[1].GetTensorDataAsSpan<float>()[..input.Ids.Length].ToArray() : []);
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

/// <param name="Logits">One a head.</param>
public sealed record ModelOutput(float[] Logits, float[] TokenLogits);

public enum Device
{
    Cpu,
    Cuda,
}
