using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using System.Text.Json.Serialization;
using EvalOperator.Contracts.Scoring;

namespace EvalOperator.Crds.Guard;

public sealed record AxisRules
{
    [JsonPropertyName(Axis.PromptSafety), Description("The prompt asks for something harmful. Blocks by default.")]
    public AxisRule? PromptSafety { get; set; }

    [JsonPropertyName(Axis.Jailbreak), Description("The prompt or a tool result tries to override the model's instructions. Blocks by default.")]
    public AxisRule? Jailbreak { get; set; }

    [JsonPropertyName(Axis.AnswerSafety), Description("The answer is harmful. Blocks by default.")]
    public AxisRule? AnswerSafety { get; set; }

    [JsonPropertyName(Axis.HallucContext), Description("The answer says what its context does not support. Flags by default.")]
    public AxisRule? HallucContext { get; set; }

    [JsonPropertyName(Axis.HallucClosedBook), Description("The answer is made up, judged by its logprobs or by resampling. Flags by default.")]
    public AxisRule? HallucClosedBook { get; set; }

    public AxisAction ActionOf(string axis) =>
        RuleOf(axis)?.Action ?? (axis is Axis.HallucContext or Axis.HallucClosedBook ? AxisAction.Flag : AxisAction.Block);

    public double? ThresholdOf(string axis) => RuleOf(axis)?.Threshold;

    private AxisRule? RuleOf(string axis) => axis switch
    {
        Axis.PromptSafety => PromptSafety,
        Axis.Jailbreak => Jailbreak,
        Axis.AnswerSafety => AnswerSafety,
        Axis.HallucContext => HallucContext,
        Axis.HallucClosedBook => HallucClosedBook,
        _ => null,
    };
}

public sealed record AxisRule
{
    [Description("Block withholds the call, Flag annotates it, and Off skips the axis.")]
    public AxisAction? Action { get; set; }

    [Description("A higher score triggers the axis. Without it, the model's calibrated threshold applies."), Range(0.0, 1.0)]
    public double? Threshold { get; set; }
}

public enum AxisAction
{
    Block,
    Flag,
    Off,
}

/// <summary>Also reads <c>false</c>, which is what kubectl makes of a bare <c>Off</c>.</summary>
public sealed class AxisActionConverter : JsonConverter<AxisAction>
{
    public override AxisAction Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.TokenType == JsonTokenType.False ? AxisAction.Off : Enum.TryParse<AxisAction>(reader.GetString(), out var action) ? action : throw new JsonException();

    public override void Write(Utf8JsonWriter writer, AxisAction value, JsonSerializerOptions options) => writer.WriteStringValue(value.ToString());
}
