using EvalOperator.Detection.Models;
using TorchSharp.Modules;
using static TorchSharp.torch;
using static TorchSharp.torch.nn.functional;

namespace EvalOperator.Trainer.Network;

/// <summary>The base encoder with one logit a head. Each head pools the tokens with attention of its own.</summary>
internal sealed class Classifier
{
    public const int Layers = 6;
    public const int Width = 384;
    public const int AttentionHeads = 12;
    public const float NormEpsilon = 1e-12f;

    private readonly SortedDictionary<string, Parameter> _weights = new(StringComparer.Ordinal);

    public Classifier(int heads, int seed)
    {
        using var scope = NewDisposeScope();
        using var generator = new Generator((ulong)seed);
        var source = BaseEncoder.Weights();

        // Frozen: a short pass sees most words a few times at best, and would only move them away from the rest.
        Add("words", source["embeddings.word_embeddings.weight"], trainable: false);
        Add("positions", source["embeddings.position_embeddings.weight"], trainable: false);
        var types = source["embeddings.token_type_embeddings.weight"];
        Add("types", cat([types, types + (0.02 * randn([1, Width], generator: generator))]));
        foreach (var part in (string[])["weight", "bias"])
        {
            Add($"norm.{part}", source[$"embeddings.LayerNorm.{part}"]);
            for (var layer = 0; layer < Layers; layer++)
            {
                Tensor From(string name) => source[$"encoder.layer.{layer}.{name}.{part}"];
                Add($"{layer}.qkv.{part}", cat([From("attention.self.query"), From("attention.self.key"), From("attention.self.value")]));
                Add($"{layer}.mix.{part}", From("attention.output.dense"));
                Add($"{layer}.mix_norm.{part}", From("attention.output.LayerNorm"));
                Add($"{layer}.up.{part}", From("intermediate.dense"));
                Add($"{layer}.down.{part}", From("output.dense"));
                Add($"{layer}.down_norm.{part}", From("output.LayerNorm"));
            }
        }

        Add("head.pool", zeros(Width, heads));
        Add("head.weight", 0.02 * randn([heads, Width], generator: generator));
        Add("head.bias", zeros(heads));
    }

    public IEnumerable<KeyValuePair<string, Parameter>> Trainable => _weights.Where(weight => weight.Value.requires_grad);

    public Tensor this[string name] => _weights[name];

    /// <returns>Logits as [input, head].</returns>
    public Tensor Forward(IReadOnlyList<EncoderInput> inputs)
    {
        using var scope = NewDisposeScope();
        var (hidden, padding) = Encode(inputs);
        var attention = (hidden.matmul(this["head.pool"]) + padding.unsqueeze(2)).softmax(1);
        var pooled = attention.transpose(1, 2).matmul(hidden);
        return ((pooled * this["head.weight"]).sum(2) + this["head.bias"]).MoveToOuterDisposeScope();
    }

    /// <returns>The last layer's states, and an additive mask that is very negative at padding.</returns>
    public (Tensor Hidden, Tensor Padding) Encode(IReadOnlyList<EncoderInput> inputs)
    {
        var (count, length) = (inputs.Count, inputs.Max(input => input.Ids.Length));
        Tensor Padded(Func<EncoderInput, long[]> field) =>
            tensor(inputs.SelectMany(input => field(input).Concat(new long[length - input.Ids.Length])).ToArray());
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

    private void Add(string name, Tensor value, bool trainable = true)
    {
        _weights[name] = new Parameter(value.contiguous().clone(), trainable);
        _weights[name].DetachFromDisposeScope();
    }
}
