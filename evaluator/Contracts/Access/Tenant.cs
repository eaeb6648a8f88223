using System.Text.RegularExpressions;

namespace EvalOperator.Contracts.Access;

/// <summary>A tenant is a namespace in a cluster.</summary>
public static partial class Tenant
{
    public const string Default = "default";

    /// <summary>The scope of a token that may act for every tenant.</summary>
    public const string Wildcard = "*";

    public const string NameRule = "A tenant's name has 1 to 128 letters, digits, dots, hyphens or underscores, and starts with a letter or digit.";

    public static bool IsValid(string name) => Name().IsMatch(name);

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{0,127}\z")]
    private static partial Regex Name();
}
