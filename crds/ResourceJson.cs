using System.Text.Json.Serialization;
using EvalOperator.Crds.Evaluators;
using EvalOperator.Crds.FineTuning;
using EvalOperator.Crds.Guard;

namespace EvalOperator.Crds;

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    UseStringEnumConverter = true,
    Converters = [typeof(AxisActionConverter)])]
[JsonSerializable(typeof(Evaluator))]
[JsonSerializable(typeof(FineTuneJob))]
[JsonSerializable(typeof(GuardPolicy))]
[JsonSerializable(typeof(NamedPolicy))]
public sealed partial class ResourceJson : JsonSerializerContext;
