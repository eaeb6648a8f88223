using EvalOperator.Contracts;
using EvalOperator.Contracts.Audit;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Sidecar.Protocols;
using Prometheus;

namespace EvalOperator.Sidecar.Enforcement;

/// <summary>The evaluator with deadlines. It tells a request that is too large from an evaluator that is away, because only the second may fail open.</summary>
internal sealed partial class EvaluatorLink(EvaluatorClient client, SidecarOptions options, SidecarMetrics metrics, ILogger<EvaluatorLink> logger)
{
    // Several times slower than one core scores, so that a long text does not time out on a busy evaluator.
    private const double CharactersPerSecond = 2000;

    /// <returns>Null if the evaluator is unavailable.</returns>
    /// <exception cref="RefusalException">The text is over a limit.</exception>
    public async Task<ScoreResponse?> ScoreAsync(ScoreRequest request, CancellationToken cancellation)
    {
        var characters = request.Items.Sum(item => (long)item.Prompt.Length + (item.Answer?.Length ?? 0) + (item.Context ?? []).Concat(item.Samples ?? []).Sum(text => (long)text.Length + 1));
        if (characters > Limits.MaxCharacters || request.Items.Count > Limits.MaxItems)
        {
            throw RefusalException.TextTooLong($"{request.MaxTokens} tokens, {Limits.MaxCharacters} characters and {Limits.MaxItems} parts");
        }

        using var timer = metrics.ScoringSeconds.NewTimer();
        try
        {
            var work = characters + (100 * request.Items.Count);
            return await WithinAsync(TimeSpan.FromSeconds(work / CharactersPerSecond), deadline => client.ScoreAsync(request, deadline), cancellation);
        }
        catch (EvaluatorException error) when (error.Code is ApiError.TooManyTokens or ApiError.BodyTooLarge)
        {
            throw RefusalException.TextTooLong($"{request.MaxTokens} tokens (the policy's limits.maxTokens)");
        }
        catch (EvaluatorException error)
        {
            Failed(error);
            return null;
        }
    }

    /// <exception cref="EvaluatorException">The record may or may not be stored. Sending it again is safe.</exception>
    public async Task<CallReceipt> AppendAsync(CallRecord record, CancellationToken cancellation)
    {
        try
        {
            return await WithinAsync(TimeSpan.Zero, deadline => client.AppendAsync(record, deadline), cancellation);
        }
        catch (EvaluatorException error)
        {
            Failed(error);
            throw;
        }
    }

    private async Task<T> WithinAsync<T>(TimeSpan extra, Func<CancellationToken, Task<T>> send, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(options.EvaluatorTimeout + extra);
        try
        {
            try
            {
                return await send(deadline.Token);
            }
            catch (EvaluatorException error) when (error.InnerException is not null)
            {
                // The connection failed, and the next may reach another replica. Scoring and appending are both safe to repeat.
                return await send(deadline.Token);
            }
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new EvaluatorException(System.Net.HttpStatusCode.GatewayTimeout, ApiError.Unavailable, "The evaluator did not answer in time.");
        }
    }

    private void Failed(EvaluatorException error)
    {
        metrics.EvaluatorFailures.WithLabels(error.Code).Inc();
        LogFailed(error.Code, error.Message);
    }

    [LoggerMessage(LogLevel.Warning, "A request to the evaluator failed ({Code}): {Cause}")]
    private partial void LogFailed(string code, string cause);
}
