using System.Net;
using EvalOperator.Contracts;
using Microsoft.AspNetCore.Authorization;

namespace EvalOperator.Service.Access;

/// <summary>Every route needs a token unless it says otherwise, so a new one cannot be left open by accident.</summary>
internal sealed class Authentication(RequestDelegate next, TokenStore tokens, ServiceAccountTokens accounts)
{
    private const string Scheme = "Bearer ";

    public async Task InvokeAsync(HttpContext context)
    {
        if (context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is null)
        {
            var authorization = context.Request.Headers.Authorization.ToString();
            var token = context.Request.Headers["X-H2T-Token"].FirstOrDefault()
                ?? (authorization.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) ? authorization[Scheme.Length..].Trim() : "");
            if (token.Length == 0)
            {
                throw new EvaluatorException(HttpStatusCode.Unauthorized, ApiError.AuthRequired, "Send a token, as 'Authorization: Bearer TOKEN' or 'X-H2T-Token: TOKEN'.");
            }

            context.Features.Set(await (accounts.Handles(token) ? accounts.FindAsync(token) : tokens.FindAsync(token, context.RequestAborted))
                ?? throw new EvaluatorException(HttpStatusCode.Unauthorized, ApiError.AuthInvalid, "The token is unknown or has been revoked."));
        }

        await next(context);
    }
}
