using Npgsql;

namespace EvalOperator.TestSupport;

/// <summary>The throwaway server that <c>hack/test</c> starts.</summary>
public static class Postgres
{
    public const string Variable = "EVALOPERATOR_TEST_POSTGRES";

    public static string? Server => Environment.GetEnvironmentVariable(Variable);

    /// <returns>The connection string of a new, empty database.</returns>
    public static async Task<string> CreateDatabaseAsync()
    {
        var name = $"test_{Guid.NewGuid():N}";
        await using var server = NpgsqlDataSource.Create(Server!);
        await using var create = server.CreateCommand($"CREATE DATABASE {name}");
        await create.ExecuteNonQueryAsync();
        return new NpgsqlConnectionStringBuilder(Server) { Database = name }.ConnectionString;
    }
}
