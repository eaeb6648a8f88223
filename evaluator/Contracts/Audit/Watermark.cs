namespace EvalOperator.Contracts.Audit;

/// <summary>The evaluator's answer once a record is durable.</summary>
/// <param name="Timestamp">The call's start, in the exact form that the watermark is verified with.</param>
public sealed record CallReceipt(string CallId, long Sequence, string WatermarkToken, string Timestamp);

public sealed record Watermark(string Token, string GeneratedBy, string CallId, string Timestamp, string Disclosure);

/// <param name="Text">When given, it must be one of the answers that the call delivered.</param>
public sealed record WatermarkQuery(string Token, string CallId, string Timestamp, string? SessionId = null, string? Text = null);

public sealed record WatermarkVerification(bool Verified, string CallId, string? GeneratedAt, string? ModelId, string? Reason = null);
