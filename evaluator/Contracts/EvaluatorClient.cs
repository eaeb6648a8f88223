using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using EvalOperator.Contracts.Access;
using EvalOperator.Contracts.Audit;
using EvalOperator.Contracts.Policies;
using EvalOperator.Contracts.Scoring;

namespace EvalOperator.Contracts;

/// <summary>The evaluator's HTTP API. Every failure but the caller's own cancellation is an <see cref="EvaluatorException"/>.</summary>
/// <param name="token">Asked on every request, so that a rotated token is picked up.</param>
public sealed partial class EvaluatorClient(HttpClient http, Uri address, Func<string> token)
{
    private static readonly WireJson Json = WireJson.Default;

    public Task<ScoreResponse> ScoreAsync(ScoreRequest request, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Post, "v1/score", Body(request, Json.ScoreRequest), Json.ScoreResponse, cancellation);

    /// <summary>Returns once the record is committed. Sending a call again changes nothing and gives the same receipt.</summary>
    public Task<CallReceipt> AppendAsync(CallRecord record, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Post, "v1/glad/calls", Body(record, Json.CallRecord), Json.CallReceipt, cancellation);

    public Task<ChainStatus> ChainStatusAsync(string? tenant = null, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Get, $"v1/glad/chain/status?tenant={Escape(tenant)}", null, Json.ChainStatus, cancellation);

    public Task<ChainVerification> VerifyChainAsync(string? tenant = null, string? checkpoint = null, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Get, $"v1/glad/chain/verify?tenant={Escape(tenant)}&checkpoint={Escape(checkpoint)}", null, Json.ChainVerification, cancellation);

    public Task<ChainPage> ChainEntriesAsync(string? tenant = null, long after = 0, int limit = 100, string? callId = null, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Get, $"v1/glad/chain/entries?tenant={Escape(tenant)}&after={after}&limit={limit}&call_id={Escape(callId)}", null, Json.ChainPage, cancellation);

    public Task<WatermarkVerification> VerifyWatermarkAsync(WatermarkQuery query, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Post, "v1/glad/watermark/verify", Body(query, Json.WatermarkQuery), Json.WatermarkVerification, cancellation);

    public Task<IssuedToken> CreateTokenAsync(TokenRequest request, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Post, "v1/admin/tokens", Body(request, Json.TokenRequest), Json.IssuedToken, cancellation);

    public Task<TokenList> ListTokensAsync(CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Get, "v1/admin/tokens", null, Json.TokenList, cancellation);

    public Task<TokenInfo> RevokeTokenAsync(string id, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Delete, $"v1/admin/tokens/{Escape(id)}", null, Json.TokenInfo, cancellation);

    public Task<PolicyAssignment> PolicyAsync(PolicyQuery query, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Post, "v1/glad/policy", Body(query, Json.PolicyQuery), Json.PolicyAssignment, cancellation);

    public Task<PolicyOverview> PolicyOverviewAsync(CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Get, "v1/admin/policies", null, Json.PolicyOverview, cancellation);

    public Task PutPoliciesAsync(string tenant, PolicySet set, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Put, $"v1/admin/policies?tenant={Escape(tenant)}", Body(set, Json.PolicySet), Json.TenantPolicies, cancellation);

    /// <summary>An evaluator that is not ready answers too, with the reason.</summary>
    public Task<Readiness> ReadinessAsync(CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Get, "ready", null, Json.Readiness, cancellation, alsoAnswer: HttpStatusCode.ServiceUnavailable);

    private static string Escape(string? value) => Uri.EscapeDataString(value ?? "");

    private static ByteArrayContent Body<T>(T value, JsonTypeInfo<T> type) =>
        new(JsonSerializer.SerializeToUtf8Bytes(value, type)) { Headers = { ContentType = new MediaTypeHeaderValue("application/json") } };

    private Task<T> SendAsync<T>(HttpMethod method, string path, HttpContent? body, JsonTypeInfo<T> type, CancellationToken cancellation, HttpStatusCode? alsoAnswer = null) =>
        ExchangeAsync(method, path, body, async content =>
            JsonSerializer.Deserialize(await content.ReadAsByteArrayAsync(cancellation).ConfigureAwait(false), type) ?? throw new JsonException("The response is null."), alsoAnswer, cancellation);

    /// <summary>The file appears only once it is whole.</summary>
    private Task<string> DownloadAsync(string path, string file, CancellationToken cancellation) => ExchangeAsync(HttpMethod.Get, path, null, async content =>
    {
        using (var partial = File.Create($"{file}.partial"))
        {
            await content.CopyToAsync(partial, cancellation).ConfigureAwait(false);
        }

        File.Move($"{file}.partial", file, overwrite: true);
        return file;
    }, null, cancellation, HttpCompletionOption.ResponseHeadersRead);

    private async Task<T> ExchangeAsync<T>(
        HttpMethod method, string path, HttpContent? body, Func<HttpContent, Task<T>> read, HttpStatusCode? alsoAnswer, CancellationToken cancellation, HttpCompletionOption completion = default)
    {
        try
        {
            using var request = new HttpRequestMessage(method, $"{address.AbsoluteUri.TrimEnd('/')}/{path}") { Content = body };
            request.Headers.Authorization = new AuthenticationHeaderValue("Bearer", token());
            using var response = await http.SendAsync(request, completion, cancellation).ConfigureAwait(false);
            if (response.IsSuccessStatusCode || response.StatusCode == alsoAnswer)
            {
                return await read(response.Content).ConfigureAwait(false);
            }

            var error = ReadError(await response.Content.ReadAsByteArrayAsync(cancellation).ConfigureAwait(false))
                ?? new ApiError(ApiError.Unavailable, $"The evaluator at {address} answered {(int)response.StatusCode}.");
            throw new EvaluatorException(response.StatusCode, error.Code, error.Message);
        }
        catch (Exception error) when (error is HttpRequestException or IOException or JsonException or FormatException
            || (error is OperationCanceledException && !cancellation.IsCancellationRequested))
        {
            throw new EvaluatorException(HttpStatusCode.ServiceUnavailable, ApiError.Unavailable, $"The evaluator at {address} did not answer: {error.GetBaseException().Message}", error);
        }
    }

    private static ApiError? ReadError(byte[] body)
    {
        try
        {
            return JsonSerializer.Deserialize(body, Json.ApiErrorResponse)?.Error;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
