using EvalOperator.Hosting;
using EvalOperator.Sidecar.Enforcement;
using EvalOperator.Sidecar.Forwarding;
using EvalOperator.Sidecar.Protocols;
using EvalOperator.Sidecar.Protocols.ChatCompletions;

namespace EvalOperator.Sidecar;

/// <summary>Decides whether a request is guarded, passed along, or for the sidecar itself.</summary>
internal sealed class Dispatcher(SidecarOptions options, ChatGuard guard, Upstream upstream, SidecarMetrics metrics)
{
    public async Task HandleAsync(HttpContext context)
    {
        var destination = context.Features.Get<Destination>();
        if ((destination is null || options.Admin is null) && OwnPage(context) is { } page)
        {
            await page;
        }
        else if (destination is null)
        {
            context.Response.StatusCode = StatusCodes.Status404NotFound;
        }
        else if (destination.Address is not { } address)
        {
            await ChatError.SendAsync(context.Response, RefusalException.UpstreamFailed(StatusCodes.Status502BadGateway, $"This port of the guard has no upstream. {destination.Problem}"));
        }
        else if (ChatRoute.Matches(context.Request, address.BasePath))
        {
            await guard.HandleAsync(context, address);
        }
        else
        {
            await PassAlongAsync(context, address);
        }
    }

    private async Task PassAlongAsync(HttpContext context, UpstreamAddress address)
    {
        metrics.UnguardedRequests.Inc();
        try
        {
            await upstream.PassAlongAsync(context, address);
        }
        catch (RefusalException refusal)
        {
            await ChatError.SendAsync(context.Response, refusal);
        }
    }

    // Readiness does not depend on the evaluator: its outage is the failure policy's business, and must not take the application's pod out of service.
    private static Task? OwnPage(HttpContext context) => (context.Request.Method, context.Request.Path.Value) switch
    {
        ("GET", "/health") => Json(context, """{"ok":true,"status":"healthy"}"""),
        ("GET", "/ready") => Json(context, """{"ok":true,"status":"ready"}"""),
        ("GET", "/metrics") => MetricsPage.WriteAsync(context),
        _ => null,
    };

    private static Task Json(HttpContext context, string body)
    {
        context.Response.ContentType = "application/json";
        return context.Response.WriteAsync(body);
    }
}
