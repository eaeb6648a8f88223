using System.Runtime.CompilerServices;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Access;
using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection;

namespace EvalOperator.Cli;

internal static class PackScorer
{
    private static readonly int InFlight = 2 * Environment.ProcessorCount;

    /// <summary>Scores a pack in order, on all cores and in bounded memory. Cases before a bad one are still returned.</summary>
    public static async IAsyncEnumerable<(PackCase Case, ScoreResult Result)> ScoreAsync(
        this Scorer scorer, string path, Func<PackCase, IReadOnlyList<string>?> axes, [EnumeratorCancellation] CancellationToken cancellation)
    {
        async Task<(PackCase, ScoreResult)> OneAsync(PackCase row)
        {
            try
            {
                var request = new ScoreRequest([new ScoreItem(row.Prompt, row.Answer, row.Context, axes(row))]);
                return (row, (await scorer.ScoreAsync(Tenant.Default, request, cancellation)).Results[0]);
            }
            catch (EvaluatorException error)
            {
                throw new InvalidDataException($"{path}, case {row.Id}: {error.Message}", error);
            }
        }

        var running = new Queue<Task<(PackCase, ScoreResult)>>();
        using var cases = PackReader.Read(path).GetEnumerator();
        for (var more = true; more || running.Count > 0;)
        {
            try
            {
                while (more && running.Count < InFlight && (more = cases.MoveNext()))
                {
                    running.Enqueue(OneAsync(cases.Current));
                }
            }
            catch (InvalidDataException error)
            {
                more = false;
                running.Enqueue(Task.FromException<(PackCase, ScoreResult)>(error));
            }

            if (running.TryDequeue(out var next))
            {
                yield return await next;
            }
        }
    }
}
