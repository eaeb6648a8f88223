using EvalOperator.Contracts;
using EvalOperator.Contracts.Audit;
using EvalOperator.Crds.Guard;
using EvalOperator.Sidecar.Enforcement;
using EvalOperator.Sidecar.Protocols;
using EvalOperator.Sidecar.Protocols.ChatCompletions;

namespace EvalOperator.Sidecar.Streaming;

/// <summary>Relays one streamed answer: holds events as the streaming mode asks, has their text judged, and ends with the verdict.</summary>
internal sealed class StreamGuard
{
    // When one choice stalls in mid-sentence, the others queue behind it. Past this, its fragment is scored as it is.
    private const int CrowdedBytes = 256 * 1024;

    // Events are mostly envelope, so a buffered stream is far larger than the same answer in one body.
    private const int HeldBodies = 4;

    private readonly SortedDictionary<int, StreamedChoice> _choices = [];
    private readonly IGuardedCall _call;
    private readonly HeldEvents _held;
    private ChatHeader _header = new(null, null, null);
    private HeldEvent? _lastFinish;
    private long _characters;
    private bool _sawError;

    public StreamGuard(IGuardedCall call, Stream client) => (_call, _held) = (call, new HeldEvents(client, _choices));

    private StreamingMode Mode => _call.Policy.Streaming;

    public async Task RelayAsync(SseReader events, CancellationToken cancellation)
    {
        SseEvent? done = null;
        try
        {
            while (!NothingMoreIsWanted() && await events.ReadAsync(cancellation) is { } next)
            {
                if (next.Data?.Span.Trim(" \t"u8).SequenceEqual("[DONE]"u8) == true && !next.HasStrayLine)
                {
                    done = next;
                    break;
                }

                await JudgeAsync(Accept(next), cancellation);
                await _held.ReleaseAsync(MayGo, null, cancellation);
            }

            await JudgeWholeAsync(_choices.Values, cancellation);
        }
        catch (RefusalException broken) when (broken.Ending == CallEnding.UpstreamInterrupted)
        {
            // What did arrive is judged and recorded, since in Trailing mode the client has it.
            await JudgeWholeAsync(_choices.Values, cancellation);
            await _held.ReleaseAsync(MayGo, null, cancellation);
            throw;
        }
        finally
        {
            NoteAnswers();
        }

        await FinishAsync(done, cancellation);
    }

    // A choice that is withheld before its end is not read to its end: dropping the connection stops the generation.
    private bool NothingMoreIsWanted() =>
        _choices.Count >= _call.Request.Choices && !_choices.Values.Any(choice => choice.IsOpen) && _choices.Values.Any(choice => !choice.Finished);

    private HeldEvent Accept(SseEvent next)
    {
        var chunk = Parse(next);
        var needs = new List<(StreamedChoice, StreamedField, int)>();
        foreach (var delta in chunk?.Choices ?? [])
        {
            var choice = _choices.GetValueOrDefault(delta.Index) ?? (_choices[delta.Index] = new StreamedChoice(delta.Index));
            choice.Finished |= delta.Finished;
            _call.NoteUnscanned(delta.Media.Select(kind => $"choices[{delta.Index}]: {kind}"));
            foreach (var fragment in choice.Block is null ? delta.Parts : [])
            {
                var field = choice.Append(fragment);
                needs.Add((choice, field, field.Length));
                _characters += fragment.Text.Length;
            }
        }

        var held = new HeldEvent(next, chunk, needs);
        _held.Add(held);
        _lastFinish = held.Choices.Any(choice => choice.Finished && _held.IsKept(choice)) ? held : _lastFinish;
        _header = _header.Or(chunk?.Header ?? _header);
        _sawError |= next.IsError || chunk?.IsError == true;
        _call.Usage = chunk?.Usage ?? _call.Usage;
        return _characters > Limits.MaxCharacters || _held.Bytes > (long)HeldBodies * _call.Policy.Limits.MaxBodyBytes
            ? throw RefusalException.UnreadableAnswer("The stream is longer than the guard can hold.")
            : held;
    }

    private ChatAnswer? Parse(SseEvent next)
    {
        try
        {
            if (next.HasStrayLine)
            {
                throw new InvalidDataException("The stream has a line that is not a server-sent event.");
            }

            return next.Data is { } data && !data.Span.Trim(" \t\n"u8).IsEmpty ? ChatAnswer.Parse(data, streamed: true) : null;
        }
        catch (InvalidDataException) when (!next.Complete && next.Raw.AsSpan().TrimStart("\r\n"u8).StartsWith("d"u8))
        {
            throw RefusalException.UpstreamInterrupted("it ended in the middle of an event.");
        }
        catch (InvalidDataException error)
        {
            _call.NoteUnreadable(error.Message);
            return null;
        }
    }

    private async Task JudgeAsync(HeldEvent held, CancellationToken cancellation)
    {
        // Only at its first finish_reason: some servers put one on every chunk.
        await JudgeWholeAsync(held.Choices.Where(delta => delta.Finished).Select(delta => _choices[delta.Index]).Where(choice => !choice.JudgedWhole), cancellation);
        if (Mode != StreamingMode.Windowed)
        {
            return;
        }

        // A field is also due when its choice moves on to another, as from reasoning to content.
        bool LeftBehind(StreamedChoice choice, StreamedField field) => held.Needs.Any(need => need.Choice == choice) && !held.Needs.Any(need => need.Field == field);
        var crowded = _held.Bytes > CrowdedBytes;
        await ScoreAsync(
            [.. _choices.Values.Where(choice => choice.Block is null).SelectMany(choice => choice.Fields
                .Where(field => field.HasUnscored && (field.IsDue || crowded || LeftBehind(choice, field)))
                .Select(field => (choice, field)))],
            whole: false,
            cancellation);
    }

    /// <summary>A finished choice is judged just as it would be unstreamed.</summary>
    private async Task JudgeWholeAsync(IEnumerable<StreamedChoice> choices, CancellationToken cancellation)
    {
        var changed = choices.Where(choice => choice is { Changed: true, Block: null }).Distinct().ToList();
        await ScoreAsync([.. changed.SelectMany(choice => choice.Fields.Select(field => (choice, field)))], whole: true, cancellation);
        changed.ForEach(choice => (choice.Changed, choice.JudgedWhole) = (false, true));
    }

    private async Task ScoreAsync((StreamedChoice Choice, StreamedField Field)[] due, bool whole, CancellationToken cancellation)
    {
        if (due.Length == 0)
        {
            return;
        }

        var blocks = await _call.CheckAnswersAsync([.. due.Select(text => whole ? text.Field.Whole : text.Field.Window())], whole, cancellation);
        foreach (var ((choice, field), block) in due.Zip(blocks))
        {
            choice.Block = Finding.Stronger(choice.Block, block);
            field.MarkScored();
        }
    }

    // The chunk that may turn out to be the last waits for the verdict, and for the record to be durable.
    private bool MayGo(HeldEvent held) =>
        Mode != StreamingMode.Buffered && (Mode == StreamingMode.Trailing || held.IsScored)
        && (!ReferenceEquals(held, _lastFinish) || _choices.Values.Any(choice => choice.IsOpen));

    private void NoteAnswers()
    {
        foreach (var choice in _choices.Values)
        {
            _call.NoteAnswer(choice.Index, choice.Fields.Select(field => field.Whole));
            if (choice.Block is null && choice.Fields.Any(field => field.HasUnscored))
            {
                _call.NoteUnscanned([$"choices[{choice.Index}]: the stream ended before its text was scored"]);
            }
        }
    }

    private async Task FinishAsync(SseEvent? done, CancellationToken cancellation)
    {
        string Delivered(StreamedChoice choice) => choice.Delivered + (choice.Block?.Notice
            ?? string.Concat(_held.All.SelectMany(held => held.Choices).Where(delta => delta.Index == choice.Index).Select(HeldEvents.Content)));

        var withheld = _choices.Values.Where(choice => choice.Block is not null).ToArray();
        var unfinished = done is null && (_choices.Count == 0 || _choices.Values.Any(choice => choice.IsOpen));
        var ending = _sawError ? CallEnding.UpstreamError : unfinished ? CallEnding.UpstreamInterrupted : CallEnding.Completed;
        var report = await _call.RecordAsync(ending, [.. _choices.Values.Select(Delivered)]);
        var header = _header.Or(_call.Header);

        var carrier = withheld.Length == 0 && _held.All.Any(held => ReferenceEquals(held, _lastFinish)) ? _lastFinish : null;
        var withChoices = _held.All.Count(held => held.Choices.Count > 0);
        await _held.ReleaseAsync(held => withChoices > 0 && (withChoices -= Math.Sign(held.Choices.Count)) >= 0, held => ReferenceEquals(held, carrier) ? report : null, cancellation);

        // Notices come before the usage chunk, which clients expect last.
        foreach (var choice in withheld)
        {
            var notice = ChatNotices.WithheldChunk(header, choice.Index, choice.Block!.Notice, !choice.Started, choice == withheld[^1] ? report : null);
            await _held.SendAsync(SseEvent.Frame(notice), cancellation);
        }

        await _held.ReleaseAsync(_ => true, null, cancellation);
        if (withheld.Length == 0 && carrier is null && ending == CallEnding.Completed && report is { } verdict)
        {
            await _held.SendAsync(SseEvent.Frame(ChatNotices.ReportChunk(header, verdict)), cancellation);
        }

        if (done is not null || withheld.Length > 0)
        {
            await _held.SendAsync(done?.Raw ?? ChatNotices.Done, cancellation);
        }
        else if (ending == CallEnding.UpstreamInterrupted)
        {
            throw RefusalException.UpstreamInterrupted("it ended with neither a finish_reason nor [DONE].");
        }
    }
}
