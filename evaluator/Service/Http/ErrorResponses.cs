using System.Data.Common;
using System.Diagnostics;
using System.Globalization;
using EvalOperator.Contracts;

namespace EvalOperator.Service.Http;

/// <summary>Gives every failure the API's error shape, and counts every request.</summary>
internal sealed partial class ErrorResponses(RequestDelegate next, ServiceMetrics metrics, ILogger<ErrorResponses> logger)
{
    public async Task InvokeAsync(HttpContext context)
    {
        var started = Stopwatch.GetTimestamp();
        var route = (context.GetEndpoint() as RouteEndpoint)?.RoutePattern.RawText ?? "unknown";
        try
        {
            await next(context);
            if (!context.Response.HasStarted && context.Response.StatusCode is StatusCodes.Status404NotFound or StatusCodes.Status405MethodNotAllowed)
            {
                await SendAsync(context, context.Response.StatusCode, ApiError.NotFound, $"There is no {context.Request.Method} route at this path.");
            }
        }
        catch (Exception) when (context.RequestAborted.IsCancellationRequested)
        {
            context.Response.StatusCode = context.Response.HasStarted ? context.Response.StatusCode : StatusCodes.Status499ClientClosedRequest;
        }
        catch (Exception error) when (!context.Response.HasStarted)
        {
            var (status, code, message) = Describe(error, route);
            await SendAsync(context, status, code, message);
        }

        metrics.RequestSeconds.WithLabels(route, context.Response.StatusCode.ToString(CultureInfo.InvariantCulture)).Observe(Stopwatch.GetElapsedTime(started).TotalSeconds);
    }

    private (int Status, string Code, string Message) Describe(Exception error, string route)
    {
        switch (error)
        {
            case EvaluatorException refusal:
                return ((int)refusal.Status, refusal.Code, refusal.Message);
            case BadHttpRequestException { StatusCode: StatusCodes.Status413PayloadTooLarge }:
                return (StatusCodes.Status413PayloadTooLarge, ApiError.BodyTooLarge, $"The body is over the limit of {Limits.MaxBodyBytes} bytes.");
            case BadHttpRequestException bad:
                return (bad.StatusCode, ApiError.Validation, bad.Message);
            case DbException or TimeoutException or System.Net.Sockets.SocketException:
                LogDatabaseFailed(route, error.Message);
                return (StatusCodes.Status503ServiceUnavailable, ApiError.Unavailable, "The database is unavailable.");
            default:
                LogFailed(error, route);
                return (StatusCodes.Status500InternalServerError, ApiError.Internal, "The evaluator failed. Its log has the cause.");
        }
    }

    private static Task SendAsync(HttpContext context, int status, string code, string message)
    {
        context.Response.StatusCode = status;
        if (status == StatusCodes.Status401Unauthorized)
        {
            context.Response.Headers.WWWAuthenticate = "Bearer";
        }

        return context.Response.WriteAsJsonAsync(new ApiErrorResponse(new ApiError(code, message)), WireJson.Default.ApiErrorResponse);
    }

    [LoggerMessage(LogLevel.Error, "The database failed during {Route}: {Cause}")]
    private partial void LogDatabaseFailed(string route, string cause);

    [LoggerMessage(LogLevel.Error, "{Route} failed")]
    private partial void LogFailed(Exception error, string route);
}
