using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data;

/// <summary>Harmless prose, tables and JSON from the training files, to plant other text in.</summary>
internal sealed class Documents(Corpus safety, Corpus grounding, Tokenizer tokenizer, Random random)
{
    private readonly string[][] _kinds =
    [
        [.. safety.Training("dolly").Select(row => row.Answer ?? "").Where(text => text.Length > 400)],
        [.. safety.Training("arena_hard").Select(row => row.Answer ?? "").Where(text => text.Length > 400)],
        .. ((string[])["squad2", "wice", "ragtruth", "summedits", "infotabs", "e2e"])
            .Select(source => grounding.Training(source).SelectMany(row => row.Context).Where(text => text.Length > 100).Distinct().ToArray()),
    ];

    /// <summary>A text of at most about <paramref name="tokens"/> tokens that holds <paramref name="planted"/>.</summary>
    public string Around(string planted, int tokens)
    {
        var asJson = random.Chance(0.3);
        var room = Math.Max(6, tokens - tokenizer.Encode(planted).Length - (asJson ? 36 : 0));
        var source = random.Pick(random.Pick(_kinds));
        var all = tokenizer.Encode(source);
        var first = random.Next(Math.Max(1, all.Length - room));
        var text = source[all[first].Start..all[Math.Min(all.Length, first + room) - 1].End];

        int[] cuts = [0, text.Length, .. Enumerable.Range(1, Math.Max(0, text.Length - 1)).Where(i => text[i] == '\n' || (text[i] == ' ' && text[i - 1] is '.' or ','))];
        var cut = random.Pick(cuts);
        return asJson ? Record(text[..cut], $"{planted} {text[cut..]}") : $"{text[..cut]} {planted} {text[cut..]}";
    }

    /// <summary>The values as a JSON object with unescaped strings, which is how the guard reads tool traffic.</summary>
    public string Record(params string[] values)
    {
        var fields = values.Select(value => $"\"{Word()}\": \"{value.Trim()}\"").Append($"\"{Word()}_{Word()}\": {random.Next(2000)}");
        return $"{{{string.Join(", ", random.Sample(fields))}}}";
    }

    private string Word() =>
        random.Sample(random.Pick(_kinds[1]).Split(' ').Where(word => word.Length > 3 && word.All(char.IsAsciiLetterLower)), 1).FirstOrDefault("value");
}
