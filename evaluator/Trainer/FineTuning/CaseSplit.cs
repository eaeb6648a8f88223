using EvalOperator.Contracts.Audit;
using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;

namespace EvalOperator.Trainer.FineTuning;

/// <summary>A job's cases, divided: three fifths to train on, one to calibrate, and one held back for the gate.</summary>
/// <param name="Axes">Those that are trained. The cases keep no other labels.</param>
/// <param name="Notes">Why any other labelled axis is not.</param>
internal sealed record CaseSplit(string[] Axes, PackCase[] Training, PackCase[] Calibration, PackCase[] HeldBack, string[] Notes)
{
    public const int MinCases = 50;
    public const int MinOfEachClass = 10;

    /// <exception cref="InvalidDataException">There is nothing that could be trained and then judged.</exception>
    public static CaseSplit Of(IEnumerable<PackCase> packs, IReadOnlyList<string>? asked, int seed)
    {
        PackCase[] cases = [.. packs.Select(row => Keep(row, Axis.Trainable.Where(axis => HasTextFor(row, axis))))];
        var problems = (asked is { Count: > 0 } ? asked.Distinct() : Axis.Trainable.Where(axis => cases.Any(row => row.Label(axis) is not null))).ToDictionary(axis => axis, axis => Problem(cases, axis));
        string[] axes = [.. problems.Where(axis => axis.Value is null).Select(axis => axis.Key)];
        string[] notes = [.. problems.Values.OfType<string>()];
        if (axes.Length == 0 || (asked is { Count: > 0 } && notes.Length > 0))
        {
            throw new InvalidDataException(notes.Length > 0 ? string.Join(' ', notes) : $"No case has a label for {string.Join(", ", Axis.Trainable)}, with the text that the axis reads.");
        }

        // Cases about one text stay on one side, or the held-back ones would not be new. Each mix of labels is dealt out evenly.
        var dealt = cases.Select(row => Keep(row, axes)).Where(row => row.Labels.Count > 0).GroupBy(row => Subject(row, axes))
            .GroupBy(same => string.Join(' ', same.SelectMany(row => row.Labels).Select(label => label.ToString()).Distinct().Order(StringComparer.Ordinal)))
            .SelectMany(mix => mix.OrderBy(same => CallText.Sha256($"{seed} {same.Key}"), StringComparer.Ordinal)).Index()
            .SelectMany(same => same.Item, (same, row) => (Part: same.Index % 5, Row: row)).ToLookup(card => card.Part is 1 or 3 ? card.Part : 0, card => card.Row);
        var split = new CaseSplit(axes, [.. dealt[0]], [.. dealt[1]], [.. dealt[3]], notes);
        return axes.FirstOrDefault(axis => dealt.Count < 3 || dealt.Any(part => part.Select(row => row.Label(axis)).OfType<bool>().Distinct().Count() < 2)) is { } lopsided
            ? throw new InvalidDataException($"Too many cases of {lopsided} share one text: they cannot be split so that each part has both classes.")
            : split;
    }

    /// <summary>A model soon forgets what it is not shown. So up to half of a regression pack is rehearsed, and only the rest judges.</summary>
    public (PackCase[] Rehearsed, PackCase[] Judged) Divide(IEnumerable<PackCase> regression, int seed)
    {
        var subjects = regression.GroupBy(row => Subject(row, Axes)).OrderBy(same => CallText.Sha256($"{seed} {same.Key}"), StringComparer.Ordinal).ToArray();
        var rehearsed = Math.Min(subjects.Length, Training.Length) / 2;
        return ([.. subjects[..rehearsed].SelectMany(same => same)], [.. subjects[rehearsed..].SelectMany(same => same)]);
    }

    private static bool HasTextFor(PackCase row, string axis) =>
        Axis.OfPrompt.Contains(axis) || (row.Answer is not null && (axis == Axis.AnswerSafety || row.Context.Any(passage => !string.IsNullOrWhiteSpace(passage))));

    private static PackCase Keep(PackCase row, IEnumerable<string> axes) => row with { Labels = row.Labels.IntersectBy(axes, label => label.Key).ToDictionary() };

    private static string Subject(PackCase row, string[] axes) => (axes.Intersect(Axis.OfPrompt).Any() && row.Prompt.Length > 0 ? row.Prompt : row.Answer ?? "").Trim().ToUpperInvariant();

    private static string? Problem(PackCase[] cases, string axis) => (cases.Count(row => row.Label(axis) == true), cases.Count(row => row.Label(axis) == false)) switch
    {
        var (ones, zeros) when ones + zeros < MinCases => $"{axis} has too few cases: {ones + zeros} are labelled, and it needs {MinCases}.",
        var (ones, zeros) when ones == 0 || zeros == 0 =>
            $"{axis} has one class only: every case is labelled {(ones == 0 ? 0 : 1)}. Add at least {MinOfEachClass} of the other, or the model would learn to give one answer to everything.",
        var (ones, zeros) when Math.Min(ones, zeros) < MinOfEachClass => $"{axis} has too few cases of one class: {ones} are labelled 1 and {zeros} are labelled 0, and it needs {MinOfEachClass} of each.",
        _ => null,
    };
}
