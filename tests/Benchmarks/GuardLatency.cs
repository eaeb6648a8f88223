using System.Diagnostics;
using EvalOperator.TestSupport;

// Each call is made directly and then through the guard, so that both sides meet the same machine.
const int WarmUp = 40, Calls = 300;
await using var upstream = await ScriptedUpstream.StartAsync();
await using var evaluator = await TestEvaluator.StartAsync();
using var sidecar = NativeSidecar.Launch(evaluator.Url, upstream.Url);
await sidecar.ReadyAsync();
var direct = new ChatCaller(upstream.Url);
var seed = 0;

Console.WriteLine("| Call | Direct p50 | Guarded p50 | Guarded p99 | Added p50 | Ratio |\n| --- | --- | --- | --- | --- | --- |");
await MeasureAsync("Repeated text (cached scores)", fresh: false, stream: false, contextSentences: 0);
await MeasureAsync("New text", fresh: true, stream: false, contextSentences: 0);
await MeasureAsync("New text, streamed (Windowed)", fresh: true, stream: true, contextSentences: 0);
await MeasureAsync("New text, with 1,000 tokens of context", fresh: true, stream: false, contextSentences: 62);

async Task MeasureAsync(string name, bool fresh, bool stream, int contextSentences)
{
    List<double> bare = [], guarded = [];
    for (var i = -WarmUp; i < Calls; i++)
    {
        seed += fresh ? 3 : 0;
        upstream.Says(Texts.Prose(7, seed), stream);
        var request = new { messages = new[] { Chat.User(Texts.Prose(4, seed + 1)) }, stream, context = Texts.Prose(contextSentences, seed + 2) };
        foreach (var (caller, times) in ((ChatCaller, List<double>)[])[(direct, bare), (sidecar, guarded)])
        {
            var started = Stopwatch.GetTimestamp();
            var reply = await caller.PostAsync(request);
            times.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            if (reply.FinishReason() != "stop")
            {
                throw new InvalidOperationException($"A benchmark call did not complete: {reply.Text}");
            }
        }
    }

    var (without, with) = (Percentile(bare, 50), Percentile(guarded, 50));
    Console.WriteLine(FormattableString.Invariant($"| {name} | {without:F2} ms | {with:F1} ms | {Percentile(guarded, 99):F1} ms | {with - without:F1} ms | {with / without:F0} |"));
}

static double Percentile(List<double> times, int percent) => times.Skip(WarmUp).Order().ElementAt(Calls * percent / 100);
