using System.Reflection;
using Xunit;
using Xunit.Sdk;

namespace EvalOperator.TestSupport;

/// <summary>A test that needs something which a variable points to. Without it, the test is reported as skipped.</summary>
public sealed class FactNeedingAttribute : FactAttribute
{
    public FactNeedingAttribute(string variable) => Skip = Reason(variable);

    internal static string? Reason(string variable) => Environment.GetEnvironmentVariable(variable) is { Length: > 0 } ? null : $"{variable} is not set. See docs/contributing.md.";
}

/// <summary>Runs a theory once on PostgreSQL. Its argument is true.</summary>
public sealed class OnPostgresAttribute : DataAttribute
{
    public OnPostgresAttribute() => Skip = FactNeedingAttribute.Reason(Postgres.Variable);

    public override IEnumerable<object[]> GetData(MethodInfo testMethod) => [[true]];
}

/// <summary>Runs a theory once on SQLite. Its argument is false.</summary>
public sealed class OnSqliteAttribute : DataAttribute
{
    public override IEnumerable<object[]> GetData(MethodInfo testMethod) => [[false]];
}
