using System.Globalization;
using EvalOperator.Contracts.Audit;
using EvalOperator.Service.Audit;
using EvalOperator.Service.Signing;

namespace EvalOperator.Service.Watermarks;

/// <summary>A watermark is a MAC over a call's identity and the digests of the answers that it delivered.</summary>
internal sealed class Watermarker(KeyRing keys)
{
    public CallReceipt ReceiptFor(CallRow row) => row.ReadRecord() is { } record && keys.Find(row.KeyId) is { } key
        ? new CallReceipt(row.CallId, row.Sequence, Token(row, record, key), Timestamp(record.Call.StartedAt))
        : throw new InvalidDataException($"The stored record of {row.CallId} is damaged.");

    /// <param name="rows">The caller's records with that call id.</param>
    public WatermarkVerification Verify(WatermarkQuery query, IEnumerable<CallRow> rows)
    {
        foreach (var row in rows)
        {
            if (row.ReadRecord() is not { } record || keys.Find(row.KeyId) is not { } key || !SigningKey.Same(query.Token, Token(row, record, key)))
            {
                continue;
            }

            var generatedAt = Timestamp(record.Call.StartedAt);
            var fault = query switch
            {
                _ when !SameInstant(query.Timestamp, generatedAt) => "The timestamp is not the one that was signed.",
                { SessionId: { } session } when session != record.Call.SessionId => "The session is not the one that was signed.",
                { Text: { } text } when !record.Delivered.Contains(row.KeyedDigest(text, key)) => "The text is not the answer that was signed.",
                _ => null,
            };
            return fault is null ? new WatermarkVerification(true, row.CallId, generatedAt, record.Call.Model) : Refuse(query, fault);
        }

        return Refuse(query, "No call of this tenant has that id and token.");
    }

    private static WatermarkVerification Refuse(WatermarkQuery query, string reason) => new(false, query.CallId, null, null, reason);

    private static string Token(CallRow row, StoredCall record, SigningKey key) =>
        "hmac:v1:" + key.Mac("watermark", [row.Tenant, row.CallId, Timestamp(record.Call.StartedAt), record.Call.SessionId ?? "", record.Call.Model ?? "", .. record.Delivered]);

    private static string Timestamp(DateTimeOffset time) => time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    // A client that parses the timestamp and writes it again may spell it otherwise.
    private static bool SameInstant(string given, string signed) =>
        DateTimeOffset.TryParse(given, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) && time == DateTimeOffset.Parse(signed, CultureInfo.InvariantCulture);
}
