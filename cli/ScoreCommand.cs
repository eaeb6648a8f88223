using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Scoring;

namespace EvalOperator.Cli;

internal static class ScoreCommand
{
    private static readonly Argument<string> Pack = new("file") { Description = "A pack: one JSON case on each line, gzipped or not." };
    private static readonly Option<string> Axes = new("--axes") { Description = "Score only these axes, separated by commas." };

    public static Command Create()
    {
        var command = new Command("score", "Score a pack with no server, and write one JSON line a case.\nExample: evalctl score cases.jsonl --axes prompt_safety,jailbreak")
        {
            Pack, Axes, SharedOptions.Models, SharedOptions.EvaluatorFile,
        };
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var axes = parsed.GetValue(Axes)?.Split(',', StringSplitOptions.TrimEntries);
        if (axes?.FirstOrDefault(axis => !Axis.All.Contains(axis)) is { } unknown)
        {
            throw new InvalidDataException($"{Axes.Name}: {Axis.UnknownMessage(unknown)}");
        }

        using var scorer = new PackScorer(parsed);
        var progress = !Console.IsErrorRedirected && Console.IsOutputRedirected;
        var count = 0;
        await foreach (var (row, result) in scorer.ScoreAsync(parsed.GetRequiredValue(Pack), _ => axes, cancellation))
        {
            var line = (JsonObject)JsonSerializer.SerializeToNode(result, WireJson.Default.ScoreResult)!;
            line.Insert(0, "id", row.Id);
            Console.WriteLine(line.ToJsonString());
            if (++count % 50 == 0 && progress)
            {
                await Console.Error.WriteAsync($"{count} cases\r");
            }
        }

        if (count == 0)
        {
            await Console.Error.WriteLineAsync("note: the file has no cases.");
        }
    }
}
