using EvalOperator.Contracts.Audit;
using EvalOperator.Sidecar.Forwarding;
using EvalOperator.Sidecar.Policies;
using EvalOperator.Sidecar.Protocols;
using EvalOperator.Sidecar.Protocols.ChatCompletions;
using EvalOperator.Sidecar.Streaming;

namespace EvalOperator.Sidecar.Enforcement;

/// <summary>The path of one chat request: parse, check the prompt, forward, check the answer, record, reply.</summary>
internal sealed class ChatGuard(
    SidecarOptions options, PolicySource policies, Upstream upstream, EvaluatorLink evaluator, CallRecorder recorder, SidecarMetrics metrics, TimeProvider clock)
{
    public async Task HandleAsync(HttpContext context, UpstreamAddress address)
    {
        var (started, policy, cancellation) = (clock.GetTimestamp(), policies.Current, context.RequestAborted);
        GuardedCall? call = null;
        try
        {
            var body = await RequestBody.ReadAsync(context.Request, policy.Spec.Limits.MaxBodyBytes, cancellation);
            var request = ChatRequest.Parse(body, context.Request.Headers["X-Session-Id"].FirstOrDefault());
            call = new GuardedCall(request, policy, context.Request.Path.Value, started, evaluator, recorder, clock);
            if (await call.CheckPromptAsync(cancellation) is { } block)
            {
                await WithholdAsync(context.Response, call, block);
                return;
            }

            using var resampling = call.WantsSamples ? new Resampling(upstream, context.Request, address, request, policy.Spec.Limits.MaxBodyBytes) : null;
            call.Resampling = resampling;
            await upstream.ForwardAsync(context, address, request.Body, new AnswerRelay(context, call, options.UpstreamSilence).RelayAsync);
            cancellation.ThrowIfCancellationRequested();
        }
        catch (RefusalException refusal)
        {
            metrics.Refusals.WithLabels(refusal.Code).Inc();
            if (call is { IsRecorded: false } && refusal.Ending is { } ending)
            {
                await call.RecordAsync(ending, []);
            }

            await ChatError.SendAsync(context.Response, refusal, refusal.Ending is null ? null : call?.Id);
        }
        catch (Exception error) when (error is OperationCanceledException or IOException && (cancellation.IsCancellationRequested || call is null))
        {
            if (call is { IsRecorded: false })
            {
                await call.RecordAsync(CallEnding.ClientDisconnected, []);
            }

            context.Abort();
        }
    }

    private static async Task WithholdAsync(HttpResponse response, GuardedCall call, Finding block)
    {
        var report = await call.RecordAsync(CallEnding.Completed, [block.Notice]);
        var choices = call.Request.Choices;
        byte[] body = call.Request.Streamed
            ? [.. Enumerable.Range(0, choices).SelectMany(index => SseEvent.Frame(ChatNotices.WithheldChunk(call.Header, index, block.Notice, first: true, index == choices - 1 ? report : null))), .. ChatNotices.Done.Span]
            : ChatNotices.Completion(call.Header, choices, block.Notice, report);
        response.Headers[GuardedCall.IdHeader] = call.Id;
        (response.ContentType, response.ContentLength) = (call.Request.Streamed ? SseEvent.MediaType : "application/json", body.Length);
        await response.Body.WriteAsync(body);
    }
}
