using EvalOperator.Sidecar.Protocols;
using EvalOperator.Sidecar.Protocols.ChatCompletions;

namespace EvalOperator.Sidecar.Streaming;

/// <summary>An event that has not gone to the client yet.</summary>
/// <param name="Needs">How far each text must be scored before the event may go.</param>
internal sealed record HeldEvent(SseEvent Event, ChatAnswer? Chunk, IReadOnlyList<(StreamedChoice Choice, StreamedField Field, int Length)> Needs)
{
    public bool IsScored => Needs.All(need => need.Choice.Block is not null || need.Field.Scored >= need.Length);

    public IReadOnlyList<ChatChoice> Choices => Chunk?.Choices ?? [];
}

/// <summary>The events between upstream and client. They leave in the order they came, and without what is withheld.</summary>
internal sealed class HeldEvents(Stream client, IReadOnlyDictionary<int, StreamedChoice> choices)
{
    private readonly Queue<HeldEvent> _events = new();
    private bool _midEvent;

    public long Bytes { get; private set; }

    public IEnumerable<HeldEvent> All => _events;

    public void Add(HeldEvent held)
    {
        _events.Enqueue(held);
        Bytes += held.Event.Raw.Length;
    }

    /// <param name="reportFor">The report that an event is to carry, if any.</param>
    public async Task ReleaseAsync(Func<HeldEvent, bool> mayGo, Func<HeldEvent, (string Key, byte[] Json)?>? reportFor, CancellationToken cancellation)
    {
        while (_events.TryPeek(out var held) && mayGo(held))
        {
            _events.Dequeue();
            Bytes -= held.Event.Raw.Length;
            var report = reportFor?.Invoke(held);
            var kept = held.Choices.Where(IsKept).ToArray();
            if (report is null && kept.Length == held.Choices.Count)
            {
                await client.WriteAsync(held.Event.Raw, cancellation);
                _midEvent = !held.Event.Complete;
            }
            else if (kept.Length > 0 || held.Chunk!.Usage is not null)
            {
                await client.WriteAsync(held.Event.WithData(held.Chunk!.Edit(choice => IsKept(choice) ? null : [], report)), cancellation);
            }

            foreach (var choice in kept)
            {
                choices[choice.Index].Started = true;
                choices[choice.Index].Delivered.Append(Content(choice));
            }
        }
    }

    /// <summary>Writes an event of the guard's own.</summary>
    public async Task SendAsync(ReadOnlyMemory<byte> framed, CancellationToken cancellation)
    {
        if (_midEvent)
        {
            await client.WriteAsync("\n\n"u8.ToArray(), cancellation);
            _midEvent = false;
        }

        await client.WriteAsync(framed, cancellation);
    }

    public bool IsKept(ChatChoice choice) => choices[choice.Index].Block is null;

    public static string Content(ChatChoice choice) => string.Concat(choice.Parts.Where(part => part.Kind == TextKind.Content).Select(part => part.Text));
}
