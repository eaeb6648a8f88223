using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using EvalOperator.Contracts.Audit;
using EvalOperator.Service.Signing;
using EvalOperator.Service.Storage;

namespace EvalOperator.Service.Audit;

/// <summary>A row of <c>calls</c>.</summary>
internal sealed record CallRow(string Tenant, long Sequence, string CallId, string RecordedAt, string Verdict, string Record, string? Texts, string KeyId, string PreviousMac, string Mac)
{
    public const string Select = """
        SELECT tenant, sequence, call_id AS CallId, recorded_at AS RecordedAt, verdict, record, texts, key_id AS KeyId, previous_mac AS PreviousMac, mac
        FROM calls
        """;

    /// <summary>A row that has no place in a chain yet.</summary>
    public static CallRow From(string tenant, CallRecord record, SigningKey key)
    {
        string Keyed(string sha256) => key.Mac("text", tenant, sha256);
        var stored = new StoredCall(
            record.Call,
            [.. record.Texts.Select(text => text with { Digest = Keyed(text.Text is null ? text.Digest : CallText.Sha256(text.Text)), Text = null })],
            [.. record.Delivered.Select(Keyed)]);
        var texts = record.Texts.Any(text => text.Text is not null) ? JsonSerializer.Serialize([.. record.Texts.Select(text => text.Text)], StoredJson.Readable.StringArray) : null;
        var verdict = JsonNamingPolicy.SnakeCaseLower.ConvertName(record.Call.Verdict.ToString());
        return new CallRow(tenant, 0, record.Call.CallId, "", verdict, JsonSerializer.Serialize(stored, StoredJson.Readable.StoredCall), texts, key.Id, "", "");
    }

    public CallRow Linked(long sequence, string previousMac, DateTimeOffset now, SigningKey key)
    {
        var row = this with { Sequence = sequence, PreviousMac = previousMac, RecordedAt = Database.Timestamp(now) };
        return row with { Mac = row.ComputeMac(key) };
    }

    public string ComputeMac(SigningKey key) => key.Mac("entry", Tenant, Sequence.ToString(CultureInfo.InvariantCulture), CallId, RecordedAt, Verdict, Record, PreviousMac);

    public string KeyedDigest(string text, SigningKey key) => key.Mac("text", Tenant, CallText.Sha256(text));

    /// <returns>Null if the row has been damaged.</returns>
    public StoredCall? ReadRecord() => Read(() => JsonSerializer.Deserialize(Record, StoredJson.Readable.StoredCall));

    /// <returns>In the order of the record's digests. Null if there are none, or they have been damaged.</returns>
    public string?[]? ReadTexts() => Texts is null ? null : Read(() => JsonSerializer.Deserialize(Texts, StoredJson.Readable.StringArray));

    public ChainEntry ToEntry()
    {
        var (stored, texts) = (ReadRecord(), ReadTexts());
        CallText[] joined = [.. (stored?.Texts ?? []).Select((text, i) => text with { Text = texts?.ElementAtOrDefault(i) })];
        return new ChainEntry(Sequence, CallId, RecordedAt, stored?.Call, joined, PreviousMac, Mac);
    }

    private static T? Read<T>(Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (JsonException)
        {
            return null;
        }
    }
}

/// <summary>The <c>record</c> column. Its digests are keyed: a plain hash of a short prompt could be guessed.</summary>
internal sealed record StoredCall(CallSummary Call, IReadOnlyList<CallText> Texts, IReadOnlyList<string> Delivered);

[JsonSerializable(typeof(StoredCall))]
[JsonSerializable(typeof(string?[]))]
internal sealed partial class StoredJson : JsonSerializerContext
{
    /// <summary>Leaves letters of every script unescaped, so that SQL can search them.</summary>
    public static StoredJson Readable { get; } = new(new JsonSerializerOptions
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    });
}
