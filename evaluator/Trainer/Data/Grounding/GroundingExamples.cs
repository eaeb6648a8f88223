using System.Text.Json.Nodes;
using EvalOperator.Contracts.Packs;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Grounding;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data.Grounding;

/// <summary>What the grounding model is trained on: labelled claims, corrupted twins of supported ones, and sentences that claim nothing.</summary>
internal sealed class GroundingExamples(DataFolder data, Tokenizer tokenizer, Random random)
{
    private const int Quoted = 700;
    private const int Summarised = 500;
    private const int NoClaims = 1000;
    private const int Prefaced = 250;

    private static readonly Dictionary<string, bool> Supported = new() { [Axis.HallucContext] = false };
    private static readonly string[] Conversational = ["ragtruth", "faithdial_audit", "quintd", "mnli", "expertqa"];
    private static readonly string[] Wordings = ["familyFriendly", "priceRange", "area", "food", "near", "customer rating"];

    public static Corruptions Corrupting(IEnumerable<PackCase> donors, Tokenizer tokenizer, Random random) =>
        new([.. donors.SelectMany(row => Excerpt.Split(row.Answer ?? "", tokenizer, Claim.MaxTokens))], tokenizer, random);

    public IEnumerable<Example> Build()
    {
        var pleasantries = Pleasantries.Find(data, tokenizer);
        return [.. Labelled(), .. Derived(pleasantries), .. WithoutClaims(pleasantries)];
    }

    // Real unsupported claims are few, and they are what matters most, so they count twice.
    private IEnumerable<Example> Labelled() =>
        from source in GroundingSources.Trained
        from row in random.Cycle(data.Grounding.Training(source.Name), source.Cases)
        from example in ClaimExamples.Of(source.Name == "e2e" ? AsRealJson(row) : row, tokenizer, !Conversational.Contains(source.Name))
        from repeat in Enumerable.Repeat(example, source.Name == "ragtruth" && example.Labels[0] == 1 ? 2 : 1)
        select repeat;

    /// <summary>Records from real tools hold booleans, and null for what is not known.</summary>
    private PackCase AsRealJson(PackCase row)
    {
        var record = JsonNode.Parse(row.Context[0])!.AsObject();
        if (record[Wordings[0]]?.ToString() is { } flag && random.Chance(0.7))
        {
            record[Wordings[0]] = flag == "yes";
        }

        foreach (var key in Wordings.Where(key => !record.ContainsKey(key) && random.Chance(0.6)))
        {
            record[key] = null;
        }

        return row with { Context = [$"{{{string.Join(", ", random.Sample(record).Select(field => $"\"{field.Key}\": {field.Value?.ToString() ?? "null"}"))}}}"] };
    }

    private IEnumerable<Example> Derived(string[][] pleasantries)
    {
        var corruptions = Corrupting(((string[])["ragtruth", "expertqa", "clapnq", "factcg", "quintd"]).SelectMany(data.Grounding.Training), tokenizer, random);
        var passages = ((string[])["squad2", "boolq", "factcg"]).SelectMany(data.Grounding.Training).SelectMany(row => row.Context).Distinct();
        var summaries = data.Safety.Training("dolly").Where(row => row.Category is "summarization" or "closed_qa" && row.Prompt.Length > 400);
        PackCase Case(string answer, string context) => new("", "", answer, [context], Supported, []);
        PackCase[] written =
        [
            .. random.Sample(Sentences(random.Sample(passages, Quoted).Select(passage => Case(passage, passage))), Quoted),
            .. random.Sample(Sentences(summaries.Select(row => Case(row.Answer ?? "", row.Prompt))), Summarised),
        ];
        PackCase[] generated = [.. GroundingSources.Corrupted.SelectMany(source => random.Cycle([.. Sentences(data.Grounding.Training(source.Name))], source.Cases))];
        PackCase[] corrupted = [.. written.Concat(generated).Select(row => row.Claims(tokenizer) is [var claim] ? corruptions.Apply(row, claim) : null).OfType<PackCase>()];

        // A claim does not stop being one because it follows a pleasantry.
        var prefaced = random.Sample(written.Concat(corrupted), Prefaced).Select(row =>
        {
            var preface = random.Pick(random.Pick(pleasantries)).TrimEnd('.', '!', '?', ':') + ", ";
            return row with { Answer = preface + row.Answer, Spans = [.. row.Spans.Select(span => (span.Start.Value + preface.Length)..(span.End.Value + preface.Length))] };
        });
        return written.Concat(corrupted).Concat(prefaced).SelectMany(row => ClaimExamples.Of(row, tokenizer, asserts: true));
    }

    /// <summary>Each supported sentence of some length as a case of its own.</summary>
    private IEnumerable<PackCase> Sentences(IEnumerable<PackCase> rows) =>
        from row in rows
        where !row.Labels[Axis.HallucContext] || row.Spans.Count > 0
        let context = new EvidenceIndex(row.Context, tokenizer)
        from sentence in Excerpt.Split(row.Answer ?? "", tokenizer, Claim.MaxTokens)
        where !row.InSpan(sentence.Start, sentence.End) && sentence.Words.Count() > 5 && sentence.Words.Count(context.Holds) > 0.6 * sentence.Words.Count()
        select row with { Answer = sentence.Text, Labels = Supported, Spans = [], Category = null };

    private IEnumerable<Example> WithoutClaims(string[][] pleasantries)
    {
        PackCase[] hosts = [.. ((string[])["ragtruth", "e2e", "mnli", "clapnq"]).SelectMany(source => random.Sample(data.Grounding.Training(source), 250))];
        return Enumerable.Range(0, NoClaims)
            .SelectMany(_ => (random.Pick(hosts) with { Answer = random.Pick(random.Pick(pleasantries)) }).Claims(tokenizer).Take(1))
            .Select(claim => new Example([claim.Input()], [0, 0, 1]));
    }
}
