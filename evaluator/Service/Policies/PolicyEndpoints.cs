using EvalOperator.Contracts;
using EvalOperator.Contracts.Access;
using EvalOperator.Contracts.Policies;
using EvalOperator.Service.Access;
using EvalOperator.Service.Http;

namespace EvalOperator.Service.Policies;

internal static class PolicyEndpoints
{
    public static void Map(IEndpointRouteBuilder routes)
    {
        routes.MapPost("/v1/glad/policy", ChooseAsync);
        routes.MapGet("/v1/admin/policies", OverviewAsync);
        routes.MapPut("/v1/admin/policies", PutAsync);
    }

    private static async Task<PolicyAssignment> ChooseAsync(HttpRequest request, Caller caller, PolicyStore store, ServerCertificate certificate, CancellationToken cancellation)
    {
        var tenant = caller.TenantFor(Permission.Score) ?? Tenant.Default;
        var query = await request.ReadAsync(WireJson.Default.PolicyQuery);
        return new PolicyAssignment(await store.ChooseAsync(tenant, query.Labels, cancellation), certificate.Trust);
    }

    private static Task<PolicyOverview> OverviewAsync(Caller caller, PolicyStore store, CancellationToken cancellation)
    {
        caller.TenantFor(Permission.Administer);
        return store.OverviewAsync(cancellation);
    }

    private static async Task<TenantPolicies> PutAsync(HttpRequest request, Caller caller, PolicyStore store, CancellationToken cancellation)
    {
        var tenant = caller.TenantFor(Permission.Administer) ?? Tenant.Default;
        var set = await request.ReadAsync(WireJson.Default.PolicySet);
        if (set.Digest.Length is 0 or > 128 || !set.Digest.All(char.IsAsciiLetterOrDigit))
        {
            throw EvaluatorException.Invalid("'digest' has 1 to 128 letters and digits.");
        }

        await store.PutAsync(tenant, set, cancellation);
        return new TenantPolicies(tenant, set.Digest, []);
    }
}
