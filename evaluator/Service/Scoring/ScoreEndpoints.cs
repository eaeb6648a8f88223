using EvalOperator.Contracts;
using EvalOperator.Contracts.Access;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;
using EvalOperator.Service.Access;
using EvalOperator.Service.Http;

namespace EvalOperator.Service.Scoring;

internal static class ScoreEndpoints
{
    public static void Map(IEndpointRouteBuilder routes) => routes.MapPost("/v1/score", ScoreAsync);

    private static async Task<ScoreResponse> ScoreAsync(HttpRequest request, Caller caller, Scorer scorer, CancellationToken cancellation) =>
        await scorer.ScoreAsync(caller.TenantFor(Permission.Score) ?? Tenant.Default, await request.ReadAsync(WireJson.Default.ScoreRequest), cancellation);
}
