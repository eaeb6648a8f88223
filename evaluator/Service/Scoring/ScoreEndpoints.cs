using EvalOperator.Contracts;
using EvalOperator.Contracts.Access;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Service.Access;
using EvalOperator.Service.Http;
using EvalOperator.Service.Models;

namespace EvalOperator.Service.Scoring;

internal static class ScoreEndpoints
{
    public static void Map(IEndpointRouteBuilder routes) => routes.MapPost("/v1/score", ScoreAsync);

    private static async Task<ScoreResponse> ScoreAsync(HttpRequest http, Caller caller, ServedModel model, BiggerModels bigger, ServiceMetrics metrics, CancellationToken cancellation)
    {
        var (tenant, request) = (caller.TenantFor(Permission.Score) ?? Tenant.Default, await http.ReadAsync(WireJson.Default.ScoreRequest));
        var response = await model.UseAsync(scorer => bigger.ScoreAsync(scorer, tenant, request, cancellation));
        foreach (var (axis, score) in response.Results.SelectMany(result => result.Scores).Where(score => score.Value.Escalation is not null))
        {
            metrics.Escalations.WithLabels(axis, score.Escalation!.Unsafe switch { true => "unsafe", false => "safe", null => "none" }).Inc();
        }

        return response;
    }
}
