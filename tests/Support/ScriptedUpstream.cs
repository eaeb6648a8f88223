using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using EvalOperator.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Logging.Abstractions;

namespace EvalOperator.TestSupport;

public sealed record SeenRequest(string Method, string Target, IReadOnlyDictionary<string, string> Headers, string Body);

/// <summary>A provider on a loopback socket that answers as the test tells it to.</summary>
public sealed class ScriptedUpstream : IAsyncDisposable
{
    private readonly WebApplication _app;

    private ScriptedUpstream(X509Certificate2? certificate)
    {
        var builder = ServerDefaults.CreateBuilder(NullLoggerProvider.Instance);
        builder.WebHost.UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.Limits.MaxRequestBodySize = null;
            kestrel.Listen(IPAddress.Loopback, 0, listener => _ = certificate is null ? listener : listener.UseHttps(certificate));
        });
        _app = builder.Build();
        _app.Run(async context =>
        {
            using var body = new StreamReader(context.Request.Body);
            var headers = context.Request.Headers.ToDictionary(header => header.Key, header => header.Value.ToString(), StringComparer.OrdinalIgnoreCase);
            var seen = new SeenRequest(context.Request.Method, context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget, headers, await body.ReadToEndAsync());
            context.Features.Set(seen);
            Requests.Enqueue(seen);
            await Script(context.Response);
        });
    }

    public Uri Url => new(_app.Urls.Single());

    public ConcurrentQueue<SeenRequest> Requests { get; } = new();

    public Func<HttpResponse, Task> Script { get; set; } = response => SendAsync(response, "application/json", Chat.Completion(Texts.Answer));

    public static async Task<ScriptedUpstream> StartAsync(X509Certificate2? certificate = null)
    {
        var upstream = new ScriptedUpstream(certificate);
        await upstream._app.StartAsync();
        return upstream;
    }

    public static Task SendEventsAsync(HttpResponse response, params IEnumerable<string> events) => SendAsync(response, "text/event-stream", events);

    public static async Task SendAsync(HttpResponse response, string type, params IEnumerable<string> pieces)
    {
        if (!response.HasStarted)
        {
            response.ContentType = type;
        }

        foreach (var piece in pieces)
        {
            await response.Body.WriteAsync(Encoding.UTF8.GetBytes(piece));
        }
    }

    public void Answers(string json) => Script = response => SendAsync(response, "application/json", json);

    public void Streams(params IEnumerable<string> events) => Script = response => SendEventsAsync(response, events);

    public void Says(string answer, bool stream) => Script = response => stream ? SendEventsAsync(response, Chat.Stream(answer)) : SendAsync(response, "application/json", Chat.Completion(answer));

    public ValueTask DisposeAsync() => _app.DisposeAsync();
}
