using EvalOperator.Contracts;
using EvalOperator.Contracts.Packs;
using EvalOperator.Detection;

namespace EvalOperator.Trainer.Calibration;

/// <summary>A case, and what the int8 models saw on each axis that it has a label for.</summary>
internal sealed record ReadCase(PackCase Case, Dictionary<string, Reading> Readings);

internal static class ReadCases
{
    private const int CasesAtOnce = 16;

    public static async Task<ReadCase[]> ReadAsync(this Detectors detectors, IEnumerable<PackCase> cases, CancellationToken cancellation)
    {
        List<ReadCase> read = [];
        foreach (var rows in cases.Chunk(CasesAtOnce))
        {
            var readings = await detectors.RunAsync("", [.. rows.Select(row => row.ToItem([.. row.Labels.Keys]))], Limits.MaxTokens, cancellation);
            read.AddRange(rows.Zip(readings, (row, reading) => new ReadCase(row, reading)));
        }

        return [.. read];
    }

    public static IEnumerable<(Reading Reading, bool Label)> Labelled(this IEnumerable<ReadCase> cases, string axis) =>
        cases.Where(row => row.Readings.ContainsKey(axis)).Select(row => (row.Readings[axis], row.Case.Labels[axis]));
}
