using System.Text.Json;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Audit;
using EvalOperator.Sidecar.Spool;

namespace EvalOperator.Sidecar.Enforcement;

/// <summary>Gets a call's record into the database or else the spool, and counts and logs the call.</summary>
internal sealed partial class CallRecorder(SidecarOptions options, EvaluatorLink evaluator, RecordSpool spool, SidecarMetrics metrics, ILogger<CallRecorder> logger)
{
    /// <returns>A receipt only if the evaluator has the record.</returns>
    public async Task<(bool Durable, CallReceipt? Receipt)> RecordAsync(CallRecord record, bool skipEvaluator)
    {
        var call = record.Call with { Workload = options.Workload };
        record = record with { Call = call };
        var (verdict, ending) = (Name(call.Verdict), Name(call.Ending));
        metrics.Calls.WithLabels(verdict, ending).Inc();
        foreach (var (axis, _) in (call.Scores ?? Enumerable.Empty<KeyValuePair<string, Contracts.Scoring.AxisScore>>()).Where(score => score.Value.Triggered))
        {
            metrics.Triggers.WithLabels(axis).Inc();
        }

        LogCall(call.CallId, verdict, ending, call.DominantAxis, call.LatencyMs);
        if (!skipEvaluator && await TryAppendAsync(record) is { } receipt)
        {
            return (true, receipt);
        }

        try
        {
            spool.Add(record);
            return (true, null);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            metrics.LostRecords.Inc();
            LogLost(call.CallId, error.Message);
            return (false, null);
        }
    }

    private async Task<CallReceipt?> TryAppendAsync(CallRecord record)
    {
        try
        {
            return await evaluator.AppendAsync(record, CancellationToken.None);
        }
        catch (EvaluatorException)
        {
            return null;
        }
    }

    private static string Name<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());

    [LoggerMessage(LogLevel.Information, "Call {CallId}: {Verdict}, {Ending}, axis {Axis}, {LatencyMs} ms")]
    private partial void LogCall(string callId, string verdict, string ending, string? axis, long latencyMs);

    [LoggerMessage(LogLevel.Error, "The record of {CallId} could not be spooled: {Cause}")]
    private partial void LogLost(string callId, string cause);
}
