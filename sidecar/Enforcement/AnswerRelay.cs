using EvalOperator.Contracts.Audit;
using EvalOperator.Sidecar.Forwarding;
using EvalOperator.Sidecar.Protocols.ChatCompletions;
using EvalOperator.Sidecar.Streaming;

namespace EvalOperator.Sidecar.Enforcement;

/// <summary>Takes the upstream's response, whose status and headers are already copied, and sends the client what it may have of the body.</summary>
internal sealed class AnswerRelay(HttpContext context, GuardedCall call, TimeSpan silence)
{
    private static readonly string[] HeadersOfTheOldBytes = ["Content-Length", "Content-Encoding", "Content-MD5", "Content-Digest", "Repr-Digest", "Digest", "ETag"];

    private HttpResponse Response => context.Response;

    private CancellationToken Cancellation => context.RequestAborted;

    private int Limit => call.Policy.Limits.MaxBodyBytes;

    public async Task RelayAsync(HttpResponseMessage answer)
    {
        call.UpstreamStatus = (int)answer.StatusCode;
        Response.Headers[GuardedCall.IdHeader] = call.Id;
        var raw = await answer.Content.ReadAsStreamAsync(Cancellation);
        if (ContentCoding.Decode(raw, Response.Headers.ContentEncoding) is not { } decoded)
        {
            await PassUnreadAsync(new UpstreamBody(raw, silence), default, answer.IsSuccessStatusCode ? $"The guard reads only {ContentCoding.Supported}." : null);
            return;
        }

        if (answer.IsSuccessStatusCode || decoded != raw)
        {
            Array.ForEach(HeadersOfTheOldBytes, name => Response.Headers.Remove(name));
        }

        var body = new UpstreamBody(decoded, silence);
        var type = answer.Content.Headers.ContentType?.MediaType?.ToLowerInvariant();
        if (!answer.IsSuccessStatusCode)
        {
            await PassUnreadAsync(body, default, null);
        }
        else if (type == SseEvent.MediaType || (call.Request.Streamed && type != "application/json"))
        {
            await new StreamGuard(call, Response.Body).RelayAsync(new SseReader(body, Limit), Cancellation);
        }
        else
        {
            await RelayCompletionAsync(body);
        }
    }

    private async Task RelayCompletionAsync(UpstreamBody body)
    {
        var bytes = await body.ReadUpToAsync(Limit, Cancellation);
        ChatAnswer completion;
        try
        {
            completion = bytes.Count <= Limit ? ChatAnswer.Parse(bytes, streamed: false) : throw new InvalidDataException($"It is longer than {Limit} bytes.");
        }
        catch (InvalidDataException error)
        {
            await PassUnreadAsync(body, bytes, error.Message);
            return;
        }

        if (completion.Choices is not { } choices)
        {
            // Some gateways report an error with status 200.
            await PassUnreadAsync(body, bytes, completion.IsError ? null : "It has no 'choices'.");
            return;
        }

        call.Usage = completion.Usage;
        foreach (var choice in choices)
        {
            call.NoteAnswer(choice.Index, choice.Parts);
            call.NoteUnscanned(choice.Media.Select(kind => $"choices[{choice.Index}]: {kind}"));
        }

        var texts = choices.SelectMany(choice => choice.Parts, (choice, part) => (choice.Index, Part: part)).ToArray();
        var findings = texts.Zip(await call.CheckAnswersAsync([.. texts.Select(text => text.Part)], whole: true, Cancellation)).ToLookup(pair => pair.First.Index, pair => pair.Second);
        string? Notice(ChatChoice choice) => findings[choice.Index].Aggregate(null as Finding, Finding.Stronger)?.Notice;

        var report = await call.RecordAsync(CallEnding.Completed, [.. choices.Select(choice => Notice(choice) ?? HeldEvents.Content(choice))]);
        var reply = completion.Edit(choice => Notice(choice) is { } notice ? ChatNotices.WithheldChoice(choice.Index, notice) : null, report);
        Response.ContentLength = reply.Length;
        await Response.Body.WriteAsync(reply, Cancellation);
    }

    /// <param name="unreadable">Why an answer could not be read. Null for an upstream's error, which is no answer and always passes.</param>
    private async Task PassUnreadAsync(UpstreamBody body, ReadOnlyMemory<byte> alreadyRead, string? unreadable)
    {
        if (unreadable is not null)
        {
            call.NoteUnreadable(unreadable);
        }

        await call.RecordAsync(unreadable is null ? CallEnding.UpstreamError : CallEnding.UnreadableAnswer, []);
        if (!alreadyRead.IsEmpty)
        {
            await Response.Body.WriteAsync(alreadyRead, Cancellation);
        }

        await body.CopyRestAsync(Response.Body, Cancellation);
    }
}
