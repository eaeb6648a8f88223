using EvalOperator.Contracts;
using EvalOperator.Contracts.Audit;
using EvalOperator.Service.Access;
using EvalOperator.Service.Audit;
using EvalOperator.Service.Http;

namespace EvalOperator.Service.Watermarks;

internal static class WatermarkEndpoints
{
    public static void Map(IEndpointRouteBuilder routes) => routes.MapPost("/v1/glad/watermark/verify", VerifyAsync);

    private static async Task<WatermarkVerification> VerifyAsync(HttpRequest request, Caller caller, ChainStore store, Watermarker watermarker, CancellationToken cancellation)
    {
        var tenant = caller.TenantFor(Permission.Read);
        var query = await request.ReadAsync(WireJson.Default.WatermarkQuery);
        return watermarker.Verify(query, AuditEndpoints.IsCallId(query.CallId) ? await store.FindAsync(tenant, query.CallId, cancellation) : []);
    }
}
