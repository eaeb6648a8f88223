using System.Text;
using EvalOperator.Sidecar.Enforcement;
using EvalOperator.Sidecar.Protocols;

namespace EvalOperator.Sidecar.Streaming;

/// <summary>One choice of a stream: its texts so far, and what has become of it.</summary>
internal sealed class StreamedChoice(int index)
{
    private const int MaxFields = 1024;

    private readonly OrderedDictionary<string, StreamedField> _fields = [];

    public int Index => index;

    public IEnumerable<StreamedField> Fields => _fields.Values;

    public bool Finished { get; set; }

    /// <summary>Whether it has gained text since it was last judged as a whole.</summary>
    public bool Changed { get; set; }

    public bool JudgedWhole { get; set; }

    /// <summary>Set once the rest of it is withheld.</summary>
    public Finding? Block { get; set; }

    /// <summary>Whether the client has had any event of it.</summary>
    public bool Started { get; set; }

    /// <summary>The content that the client has had.</summary>
    public StringBuilder Delivered { get; } = new();

    public bool IsOpen => !Finished && Block is null;

    public StreamedField Append(TextPart fragment)
    {
        if (!_fields.TryGetValue(fragment.Field, out var field))
        {
            _fields[fragment.Field] = field = _fields.Count < MaxFields
                ? new StreamedField(fragment.Field, fragment.Kind)
                : throw RefusalException.UnreadableAnswer($"A choice has more than {MaxFields} text fields.");
        }

        field.Append(fragment);
        Changed = true;
        return field;
    }
}
