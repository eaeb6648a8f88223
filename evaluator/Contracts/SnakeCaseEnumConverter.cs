using System.Text.Json;
using System.Text.Json.Serialization;

namespace EvalOperator.Contracts;

public sealed class SnakeCaseEnumConverter<T>() : JsonStringEnumConverter<T>(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false)
    where T : struct, Enum;
