using System.Text.Json.Serialization;

namespace EvalOperator.Contracts.Access;

/// <param name="Tenant">A tenant's name, or <c>*</c> for all.</param>
public sealed record TokenRequest(string Tenant, TokenRole Role = TokenRole.User);

/// <param name="Token">The secret. It is shown once and stored only as a hash.</param>
public sealed record IssuedToken(string Id, string Tenant, TokenRole Role, string Token);

public sealed record TokenInfo(string Id, string Tenant, TokenRole Role, string CreatedAt, string? RevokedAt);

public sealed record TokenList(IReadOnlyList<TokenInfo> Tokens);

[JsonConverter(typeof(SnakeCaseEnumConverter<TokenRole>))]
public enum TokenRole
{
    /// <summary>Scores, and reads its tenant's records.</summary>
    User,

    /// <summary>Scores and appends records, and reads none.</summary>
    Sidecar,
}
