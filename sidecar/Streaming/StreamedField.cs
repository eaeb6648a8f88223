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
    private readonly List<double> _logprobs = [];
    private bool _sentenceEnded;

    public int Length => _text.Length;

    public int Scored { get; private set; }

    public bool HasUnscored => Scored < Length;

    public bool IsDue => _sentenceEnded || Length - Scored >= MaxWindow;

    public TextPart Whole => new(name, kind, _text.ToString()) { Logprobs = _logprobs.Count > 0 ? _logprobs : null };

    public void Append(TextPart fragment)
    {
        _text.Append(fragment.Text);
        _logprobs.AddRange(fragment.Logprobs ?? []);
        _sentenceEnded |= kind != TextKind.Json && Length - Scored >= MinWindow && EndsSentence(Math.Max(Scored, Length - fragment.Text.Length - 1));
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

    // A full stop after a digit may be a decimal point, which the next fragment will show.
    private bool EndsSentence(int from)
    {
        var tail = _text.ToString(from, Length - from);
        for (var i = 0; i < tail.Length; i++)
        {
            var stops = i + 1 < tail.Length ? char.IsWhiteSpace(tail[i + 1]) : tail[i] != '.' || !char.IsAsciiDigit(_text[Length - 2]);
            if (tail[i] is '\n' or '。' or '！' or '？' || (tail[i] is '.' or '!' or '?' && stops))
            {
                return true;
            }
        }

        return false;
    }
}
