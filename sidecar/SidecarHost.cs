using System.Text;
using EvalOperator.Contracts;
using EvalOperator.Hosting;
using EvalOperator.Sidecar.Enforcement;
using EvalOperator.Sidecar.Forwarding;
using EvalOperator.Sidecar.Spool;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace EvalOperator.Sidecar;

/// <summary>A sidecar's server, ready to start.</summary>
public static class SidecarHost
{
    /// <remarks>Once started, <see cref="WebApplication.Urls"/> lists the routes in order, then the admin address.</remarks>
    public static WebApplication Build(SidecarOptions options)
    {
        var builder = ServerDefaults.CreateBuilder(options.Logs);
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            // Guarded bodies are held to the policy's limit, and others are only passed along.
            kestrel.Limits.MaxRequestBodySize = null;
            kestrel.RequestHeaderEncodingSelector = kestrel.ResponseHeaderEncodingSelector = _ => Encoding.Latin1;
            foreach (var route in options.Routes)
            {
                kestrel.Listen(route.Listen, listener => Tag(listener, new UpstreamAddress(route.Upstream)));
            }

            if (options.Admin is { } admin)
            {
                kestrel.Listen(admin);
            }
        });

        var toEvaluator = new SocketsHttpHandler { UseProxy = false, ConnectTimeout = TimeSpan.FromSeconds(3), PooledConnectionLifetime = TimeSpan.FromMinutes(1) };
        builder.Services
            .AddHttpForwarder()
            .AddSingleton(options)
            .AddSingleton(_ => new HttpClient(toEvaluator) { Timeout = Timeout.InfiniteTimeSpan })
            .AddSingleton(services => new EvaluatorClient(services.GetRequiredService<HttpClient>(), options.Evaluator, options.Token))
            .AddSingleton<SidecarMetrics>()
            .AddSingleton<PolicySource>()
            .AddSingleton<Upstream>()
            .AddSingleton<EvaluatorLink>()
            .AddSingleton<RecordSpool>()
            .AddSingleton<CallRecorder>()
            .AddSingleton<ChatGuard>()
            .AddSingleton<Dispatcher>()
            .AddHostedService(services => services.GetRequiredService<PolicySource>())
            .AddHostedService<SpoolReplay>();

        var app = builder.Build();
        app.Run(app.Services.GetRequiredService<Dispatcher>().HandleAsync);
        return app;
    }

    private static void Tag(ListenOptions listener, UpstreamAddress upstream) => listener.Use(next => connection =>
    {
        connection.Features.Set(upstream);
        return next(connection);
    });
}
