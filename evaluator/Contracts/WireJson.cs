using System.Text.Json.Serialization;
using EvalOperator.Contracts.Access;
using EvalOperator.Contracts.Audit;
using EvalOperator.Contracts.FineTuning;
using EvalOperator.Contracts.Models;
using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Policies;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Contracts.Text;

namespace EvalOperator.Contracts;

/// <summary>How the wire types are written. Unknown fields are skipped, so that a newer peer can add some.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    AllowDuplicateProperties = false,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    Converters = [typeof(AnyStringConverter)])]
[JsonSerializable(typeof(ApiErrorResponse))]
[JsonSerializable(typeof(CallReceipt))]
[JsonSerializable(typeof(CallRecord))]
[JsonSerializable(typeof(ChainPage))]
[JsonSerializable(typeof(ChainStatus))]
[JsonSerializable(typeof(ChainVerification))]
[JsonSerializable(typeof(FineTuneStatus))]
[JsonSerializable(typeof(GuardReport))]
[JsonSerializable(typeof(IssuedToken))]
[JsonSerializable(typeof(ModelChoice))]
[JsonSerializable(typeof(ModelList))]
[JsonSerializable(typeof(PackList))]
[JsonSerializable(typeof(PolicyAssignment))]
[JsonSerializable(typeof(PolicyOverview))]
[JsonSerializable(typeof(PolicyQuery))]
[JsonSerializable(typeof(PolicySet))]
[JsonSerializable(typeof(Readiness))]
[JsonSerializable(typeof(ScoreRequest))]
[JsonSerializable(typeof(ScoreResponse))]
[JsonSerializable(typeof(TokenList))]
[JsonSerializable(typeof(TokenRequest))]
[JsonSerializable(typeof(WatermarkQuery))]
[JsonSerializable(typeof(WatermarkVerification))]
public sealed partial class WireJson : JsonSerializerContext;
