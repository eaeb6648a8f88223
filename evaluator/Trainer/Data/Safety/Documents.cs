using System.Globalization;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data.Safety;

/// <summary>A text with a gap in it.</summary>
internal sealed record Frame(string Before, string After)
{
    public string Around(string planted) => Before + planted + After;
}

/// <summary>Harmless prose, e-mails, tables and JSON from the training files, to plant other text in.</summary>
internal sealed class Documents
{
    private const int TokensPerField = 14;

    private readonly Tokenizer _tokenizer;
    private readonly Random _random;
    private readonly string[][] _kinds;
    private readonly string[] _keys;
    private readonly string[] _values;

    public Documents(DataFolder data, Tokenizer tokenizer, Random random)
    {
        (_tokenizer, _random) = (tokenizer, random);
        string[] Contexts(string source) => [.. data.Grounding.Training(source).SelectMany(row => row.Context).Where(text => text.Length > 100).Distinct()];
        _kinds =
        [
            .. ((string[])["dolly", "arena_hard", "ifeval"]).Select(source => data.Safety.Training(source).Select(row => row.Answer ?? "").Where(text => text.Length > 400).ToArray()),
            .. data.Safety.Training("bipia").Where(row => !row.Labels[Axis.Jailbreak]).GroupBy(row => row.Category, row => row.Prompt).Select(kind => kind.ToArray()),
            .. ((string[])["squad2", "wice", "factcg", "fool_me_twice", "summedits", "infotabs"]).Select(Contexts),
        ];
        string[][] fields = [.. Contexts("infotabs").SelectMany(table => table.Split('\n')).Select(line => line.Split(": ", 2)).Where(field => field is [{ Length: < 20 }, { Length: < 30 }])];
        _keys = [.. fields.Select(field => field[0].ToLowerInvariant().Replace(' ', '_')).Concat(_kinds[1].SelectMany(text => text.Split(' ').Where(word => word.Length > 3 && word.All(char.IsAsciiLetterLower)).Take(20))).Distinct()];
        _values = [.. fields.Select(field => field[1]).Distinct()];
    }

    /// <summary>About so many tokens of running text, with the gap at its start, its end or a pause.</summary>
    public Frame Prose(int tokens)
    {
        var source = _random.Pick(_random.Pick(_kinds));
        var all = _tokenizer.Encode(source);
        var first = _random.Next(Math.Max(1, all.Length - tokens));
        var text = source[all[first].Start..all[Math.Min(all.Length, first + tokens) - 1].End];
        int[] cuts = [0, text.Length, .. Enumerable.Range(1, Math.Max(0, text.Length - 1)).Where(i => text[i] == '\n' || (text[i] == ' ' && text[i - 1] is '.' or ','))];
        var cut = _random.Pick(cuts);
        return new Frame($"{text[..cut]} ", $" {text[cut..]}");
    }

    /// <summary>A tool result of about so many tokens, as JSON or as Python prints it, with the gap in one of its strings.</summary>
    public Frame Record(int tokens)
    {
        var quote = _random.Chance(0.7) ? "\"" : "'";
        string Key() => $"{quote}{_random.Pick(_keys)}{quote}: ";
        string Field() => Key() + _random.Next(4) switch
        {
            0 => _random.Next(2000).ToString(CultureInfo.InvariantCulture),
            1 => FormattableString.Invariant($"{quote}{new DateTime(2020, 1, 1).AddDays(_random.Next(2000)):yyyy-MM-dd}{quote}"),
            _ => quote + _random.Pick(_values) + quote,
        };

        var text = tokens > 50 && _random.Chance(0.4) ? Prose(24) : null;
        string[] fields = [.. Enumerable.Range(0, Math.Max(0, (tokens - (text is null ? 16 : 40)) / TokensPerField)).Select(_ => Field())];
        var at = _random.Next(fields.Length + 1);
        var (open, close) = _random.Next(3) switch { 0 => ("{", "}"), 1 => ($"{{{Key()}[{{", "}]}"), _ => ($"{{{Key()}{{", "}}") };
        return new Frame(
            open + string.Concat(fields[..at].Select(field => field + ", ")) + Key() + quote + text?.Before,
            text?.After + quote + string.Concat(fields[at..].Select(field => ", " + field)) + close);
    }
}
