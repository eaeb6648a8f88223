using Dapper;
using EvalOperator.Contracts.Audit;
using EvalOperator.Service.Storage;
using EvalOperator.TestSupport;

namespace EvalOperator.Service.Tests;

/// <summary>An empty database of either kind and a key, for one or more evaluators.</summary>
internal sealed class Store(ScratchFolder scratch, string address) : IAsyncDisposable
{
    private readonly List<TestEvaluator> _evaluators = [];

    public string Address => address;

    public string KeyFile { get; } = scratch.Write("keys", new string('k', 32));

    public Database Database { get; } = new(address);

    public static async Task<Store> CreateAsync(bool postgres)
    {
        var scratch = new ScratchFolder();
        return new Store(scratch, postgres ? await Postgres.CreateDatabaseAsync() : $"Data Source={scratch.PathOf("shared.db")}");
    }

    public static CallRecord Call(string id, string answer = "An answer.") => new(
        new CallSummary(id, new DateTimeOffset(2026, 6, 10, 10, 23, 45, TimeSpan.Zero), Verdict.Passed, CallEnding.Completed) { SessionId = "s", Model = "m" },
        [new CallText(CallText.Answer, "content", CallText.Sha256(answer), answer)],
        [CallText.Sha256(answer)]);

    public async Task<TestEvaluator> EvaluatorAsync(int calls = 0)
    {
        var evaluator = await TestEvaluator.StartAsync(options => options with { Database = address, Data = options.Data with { ExternalKeyFile = KeyFile } });
        lock (_evaluators)
        {
            _evaluators.Add(evaluator);
        }

        for (var i = 1; i <= calls; i++)
        {
            await evaluator.Sidecar.AppendAsync(Call($"call_{i}"));
        }

        return evaluator;
    }

    public async Task ExecuteAsync(string sql)
    {
        await using var connection = await Database.OpenAsync(default);
        await connection.ExecuteAsync(sql);
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var evaluator in _evaluators)
        {
            await evaluator.DisposeAsync();
        }

        await Database.DisposeAsync();
        scratch.Dispose();
    }
}
