using System.Net;
using System.Net.Http.Headers;
using System.Text.Json.Nodes;
using BitFaster.Caching.Lru;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Access;
using EvalOperator.Contracts.Audit;
using EvalOperator.Hosting;

namespace EvalOperator.Service.Access;

/// <summary>How to ask the API server about a token.</summary>
/// <param name="AccountFolder">Holds the evaluator's own <c>token</c> and the cluster's <c>ca.crt</c>.</param>
public sealed record TokenReviewSettings(string Audience, Uri Server, string AccountFolder)
{
    public static TokenReviewSettings InCluster(string audience) =>
        (Environment.GetEnvironmentVariable("KUBERNETES_SERVICE_HOST"), Environment.GetEnvironmentVariable("KUBERNETES_SERVICE_PORT")) is ({ } host, { } port)
            ? new TokenReviewSettings(audience, new UriBuilder("https", host, int.Parse(port, System.Globalization.CultureInfo.InvariantCulture)).Uri, "/var/run/secrets/kubernetes.io/serviceaccount")
            : throw new InvalidDataException("--token-audience works only in a Kubernetes pod.");
}

/// <summary>Checks sidecars' projected tokens by TokenReview. Such a token makes its bearer a sidecar of its own namespace, and nothing more.</summary>
internal sealed partial class ServiceAccountTokens(ServiceOptions options, TimeProvider clock, ILogger<ServiceAccountTokens> logger) : IDisposable
{
    private static readonly TimeSpan Fresh = TimeSpan.FromMinutes(1);

    // While the API server is down, a token that it vouched for still holds for as long as such a token lives.
    private static readonly TimeSpan Stale = TimeSpan.FromHours(1);

    private readonly ConcurrentLru<string, Review> _reviewed = new(50_000);
    private readonly HttpClient _http = new(new SocketsHttpHandler
    {
        UseProxy = false,
        PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        SslOptions = { RemoteCertificateValidationCallback = PrivateRoots.Validator(() => PrivateRoots.FromPem(File.ReadAllText(Path.Combine(options.TokenReview!.AccountFolder, "ca.crt")))) },
    })
    { Timeout = TimeSpan.FromSeconds(5) };

    public bool Handles(string token) => options.TokenReview is not null && token.StartsWith("eyJ", StringComparison.Ordinal) && token.AsSpan().Count('.') == 2;

    public async ValueTask<Grant?> FindAsync(string token)
    {
        var hash = CallText.Sha256(token);
        if (_reviewed.TryGet(hash, out var known) && clock.GetElapsedTime(known.AskedAt) < Fresh)
        {
            return known.Grant;
        }

        try
        {
            var grant = await ReviewAsync(token, options.TokenReview!);
            _reviewed.AddOrUpdate(hash, new Review(grant, clock.GetTimestamp(), clock.GetTimestamp()));
            return grant;
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException or IOException)
        {
            LogFailed(error.GetBaseException().Message);
            if (known is null || clock.GetElapsedTime(known.AnsweredAt) > Stale)
            {
                throw new EvaluatorException(HttpStatusCode.ServiceUnavailable, ApiError.Unavailable, "The token cannot be checked, because the API server is unavailable.");
            }

            _reviewed.AddOrUpdate(hash, known with { AskedAt = clock.GetTimestamp() });
            return known.Grant;
        }
    }

    public void Dispose() => _http.Dispose();

    private async Task<Grant?> ReviewAsync(string token, TokenReviewSettings settings)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(settings.Server, "apis/authentication.k8s.io/v1/tokenreviews"))
        {
            Content = JsonContent.Create(new { spec = new { token, audiences = new[] { settings.Audience } } }),
        };
        request.Headers.Authorization = new AuthenticationHeaderValue("Bearer", (await File.ReadAllTextAsync(Path.Combine(settings.AccountFolder, "token"))).Trim());
        using var response = await _http.SendAsync(request);
        var status = (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonNode>())?["status"];

        // An authenticator that knows nothing of audiences answers without them, and its word does not count.
        return (bool?)status?["authenticated"] == true && status["audiences"]?.AsArray().Any(audience => (string?)audience == settings.Audience) == true
            && ((string?)status["user"]?["username"])?.Split(':') is ["system", "serviceaccount", var space, _]
                ? new Grant(space, TokenRole.Sidecar)
                : null;
    }

    [LoggerMessage(LogLevel.Error, "A TokenReview failed: {Cause}")]
    private partial void LogFailed(string cause);

    private sealed record Review(Grant? Grant, long AskedAt, long AnsweredAt);
}
