using System.Text;
using EvalOperator.Sidecar.Protocols;

namespace EvalOperator.Sidecar.Streaming;

/// <summary>One growing text of a streamed choice, and how much of it has been scored.</summary>
internal sealed class StreamedField(string name, TextKind kind)
{
    public const int MaxWindow = 400;

    // "1." and "Yes." say nothing by themselves, and wait for what follows.
    private const int MinWindow = 8;

    // A window is scored after this much of what came before it, so that harm which spans two sentences is seen.
    private const int Lookback = 300;

    private readonly StringBuilder _text = new();
    private readonly Queue<int> _windowStarts = new();
    private bool _sentenceEnded;

    public int Length => _text.Length;

    public int Scored { get; private set; }

    public bool HasUnscored => Scored < Length;

    public bool IsDue => _sentenceEnded || Length - Scored >= MaxWindow;

    public TextPart Whole => new(name, kind, _text.ToString());

    public void Append(string fragment)
    {
        _text.Append(fragment);
        _sentenceEnded |= kind != TextKind.Json && Length - Scored >= MinWindow && EndsSentence(fragment);
    }

    /// <summary>The unscored text after its lookback, which starts where an earlier window did if one is near enough.</summary>
    public TextPart Window()
    {
        while (_windowStarts.TryPeek(out var old) && old < Scored - Lookback)
        {
            _windowStarts.Dequeue();
        }

        var start = _windowStarts.TryPeek(out var near) ? near : Math.Max(0, Scored - Lookback);
        return new TextPart(name, kind, _text.ToString(start, Length - start));
    }

    public void MarkScored()
    {
        if (HasUnscored && Length - Scored <= Lookback)
        {
            _windowStarts.Enqueue(Scored);
        }
        else if (HasUnscored)
        {
            _windowStarts.Clear();
        }

        (Scored, _sentenceEnded) = (Length, false);
    }

    private static bool EndsSentence(string fragment)
    {
        for (var i = 0; i < fragment.Length; i++)
        {
            if (fragment[i] is '\n' or '。' or '！' or '？' || (fragment[i] is '.' or '!' or '?' && (i + 1 == fragment.Length || char.IsWhiteSpace(fragment[i + 1]))))
            {
                return true;
            }
        }

        return false;
    }
}
