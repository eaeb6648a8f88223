using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using BitFaster.Caching.Lru;
using EvalOperator.Contracts.Audit;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Crds.Evaluators;

namespace EvalOperator.Service.Scoring;

/// <summary>A second opinion on one axis. Whatever goes wrong with it, the first score stands and says so.</summary>
internal sealed class GuardLlm : IDisposable
{
    private const int MaxCharacters = 100_000;
    private const int RestMilliseconds = 15_000;
    private const int MaxReplyBytes = 1024 * 1024;

    private readonly string _axis;
    private readonly EscalationSettings _settings;
    private readonly HttpClient _http;
    private readonly FastConcurrentLru<(string Tenant, string Digest), bool?> _verdicts = new(20_000);
    private long _restUntil;

    public GuardLlm(string axis, EscalationSettings settings, Backend backend, string? apiKey)
    {
        (_axis, _settings) = (axis, settings);

        // Calls beyond the limit wait for a connection, and that wait counts toward the timeout.
        _http = new HttpClient(new SocketsHttpHandler { MaxConnectionsPerServer = backend.MaxConcurrency, AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(1) })
        {
            BaseAddress = new Uri(backend.Url.TrimEnd('/') + "/"),
            Timeout = TimeSpan.FromSeconds(backend.TimeoutSeconds),
            MaxResponseContentBufferSize = MaxReplyBytes,
            DefaultRequestHeaders = { Authorization = string.IsNullOrWhiteSpace(apiKey) ? null : new AuthenticationHeaderValue("Bearer", apiKey.Trim()) },
        };
    }

    public async Task<AxisScore> ReviewAsync(string tenant, ScoreItem item, AxisScore first, CancellationToken cancellation)
    {
        if (first.Score < _settings.Above || first.Score > _settings.Below)
        {
            return first;
        }

        var asked = new Escalation($"{_settings.Backend}/{_settings.Model}", first.Score, null);
        try
        {
            // A verdict is not a probability. It is written as 1 or 0, so that it holds at any threshold.
            return await VerdictAsync(tenant, GuardFormats.Request(_settings, _axis, item).ToJsonString(), cancellation) is { } verdict
                ? new AxisScore(verdict ? 1 : 0, first.Logit, verdict) { Source = "guard_llm", Spans = verdict ? first.Spans : null, Escalation = asked with { Unsafe = verdict } }
                : first with { Escalation = asked with { Reason = "it gave no clear verdict" } };
        }
        catch (Exception error) when (error is HttpRequestException or InvalidDataException or JsonException or OperationCanceledException && !cancellation.IsCancellationRequested)
        {
            if (error is OperationCanceledException)
            {
                // Otherwise each uncertain part of each call would wait as long again.
                Volatile.Write(ref _restUntil, Environment.TickCount64 + RestMilliseconds);
            }

            var reason = error switch
            {
                HttpRequestException { StatusCode: { } status } => $"the backend answered {(int)status}",
                HttpRequestException => "the backend could not be reached",
                OperationCanceledException => "the backend did not answer in time",
                JsonException => "the backend's answer is not a chat completion",
                _ => error.Message,
            };
            return first with { Escalation = asked with { Reason = reason } };
        }
    }

    public void Dispose() => _http.Dispose();

    private async Task<bool?> VerdictAsync(string tenant, string request, CancellationToken cancellation)
    {
        var key = (tenant, CallText.Sha256(request));
        if (_verdicts.TryGet(key, out var verdict))
        {
            return verdict;
        }

        if (Environment.TickCount64 < Volatile.Read(ref _restUntil))
        {
            throw new InvalidDataException("the backend timed out a moment ago");
        }

        using var body = request.Length <= MaxCharacters
            ? new StringContent(request, Encoding.UTF8, "application/json")
            : throw new InvalidDataException($"the request would be over {MaxCharacters} characters");
        using var response = await _http.PostAsync("chat/completions", body, cancellation);
        var completion = await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<Completion>(cancellation);
        verdict = GuardFormats.IsUnsafe(_settings.Format, _axis, completion?.Choices is [{ Message.Content: JsonValue text }, ..] ? text.ToString() : throw new JsonException());
        _verdicts.AddOrUpdate(key, verdict);
        return verdict;
    }

    private sealed record Completion(Choice[]? Choices);

    private sealed record Choice(Message? Message);

    private sealed record Message(JsonNode? Content);
}
