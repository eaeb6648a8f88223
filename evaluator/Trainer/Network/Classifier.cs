using EvalOperator.Detection.Models;
using TorchSharp;
using TorchSharp.Modules;
using static TorchSharp.torch;
using static TorchSharp.torch.nn.functional;

namespace EvalOperator.Trainer.Network;

/// <summary>The base encoder with heads. A head gives every token a logit, and pools them with attention of its own.</summary>
internal sealed class Classifier
{
    public const int Layers = 6;
    public const int Width = 384;
    public const int AttentionHeads = 12;
    public const float NormEpsilon = 1e-12f;

    private readonly SortedDictionary<string, Parameter> _weights = new(StringComparer.Ordinal);

    /// <param name="trainedLayers">Counted from the top.</param>
    public Classifier(IReadOnlyDictionary<string, Tensor> weights, int trainedLayers = Layers, torch.Device? device = null)
    {
        Device = device ?? CPU;
        foreach (var (name, value) in weights)
        {
            // Word embeddings never are: a short run sees most words a few times at best, and would only move them away from the rest.
            var trained = name is not ("words" or "positions") && LayerOf(name) >= Layers - trainedLayers;
            _weights[name] = new Parameter(value.to(Device).contiguous().clone(), trained);
            _weights[name].DetachFromDisposeScope();
        }
    }

    public torch.Device Device { get; }

    public IEnumerable<KeyValuePair<string, Parameter>> Trainable => _weights.Where(weight => weight.Value.requires_grad);

    public Tensor this[string name] => _weights[name];

    /// <summary>Embeddings count as part of the first layer, and the heads as one above the last.</summary>
    public static int LayerOf(string weight) => char.IsAsciiDigit(weight[0]) ? weight[0] - '0' : weight.StartsWith("head.", StringComparison.Ordinal) ? Layers : 0;

    /// <returns>Logits as [input, head] and as [input, head, token].</returns>
    public (Tensor Logits, Tensor TokenLogits) Forward(IReadOnlyList<EncoderInput> inputs)
    {
        using var scope = NewDisposeScope();
        var (hidden, padding) = Encode(inputs);
        var attention = (Dense("head.pool", hidden).transpose(1, 2) + padding.unsqueeze(1)).softmax(2);
        var tokens = Dense("head.score", hidden).transpose(1, 2);
        return scope.MoveToOuter((attention * tokens).sum(2), tokens);
    }

    /// <returns>The last layer's states, and an additive mask that is very negative at padding.</returns>
    public (Tensor Hidden, Tensor Padding) Encode(IReadOnlyList<EncoderInput> inputs)
    {
        var (count, length) = (inputs.Count, inputs.Max(input => input.Ids.Length));
        Tensor Padded(Func<EncoderInput, long[]> field) =>
            tensor(inputs.SelectMany(input => field(input).Concat(new long[length - input.Ids.Length])).ToArray(), device: Device);
        Tensor Lookup(string table, Tensor rows) => this[table].index_select(0, rows).view(count, length, Width);

        var ids = Padded(input => input.Ids);
        var padding = ids.eq(0).to_type(ScalarType.Float32).view(count, length) * -10000f;
        var hidden = Norm("norm", Lookup("words", ids) + Lookup("types", Padded(input => input.Types)) + this["positions"].narrow(0, 0, length));
        for (var layer = 0; layer < Layers; layer++)
        {
            var qkv = Dense($"{layer}.qkv", hidden).view(count, length, 3, AttentionHeads, Width / AttentionHeads).permute(2, 0, 3, 1, 4).unbind();
            var attended = scaled_dot_product_attention(qkv[0], qkv[1], qkv[2], padding.view(count, 1, 1, length));
            hidden = Norm($"{layer}.mix_norm", hidden + Dense($"{layer}.mix", attended.transpose(1, 2).reshape(count, length, Width)));
            hidden = Norm($"{layer}.down_norm", hidden + Dense($"{layer}.down", gelu(Dense($"{layer}.up", hidden))));
        }

        return (hidden, padding);
    }

    private Tensor Dense(string name, Tensor input) => linear(input, this[$"{name}.weight"], this[$"{name}.bias"]);

    private Tensor Norm(string name, Tensor input) => layer_norm(input, [Width], this[$"{name}.weight"], this[$"{name}.bias"], NormEpsilon);
}
