using System.Text.Json.Serialization;
using EvalOperator.Crds.Guard;

namespace EvalOperator.Crds;

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    UseStringEnumConverter = true)]
[JsonSerializable(typeof(GuardPolicySpec))]
[JsonSerializable(typeof(NamedPolicy))]
public sealed partial class ResourceJson : JsonSerializerContext;
