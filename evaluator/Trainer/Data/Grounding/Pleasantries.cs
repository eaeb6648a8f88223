using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Grounding;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data.Grounding;

/// <summary>Sentences that claim nothing, by kind: refusals, small talk, questions, and the stock phrases that open and close answers.</summary>
internal static class Pleasantries
{
    private const int MinAnswers = 4;
    private const double StockShare = 0.6;

    private static readonly string[] SmallTalk = ["greeting", "goodbye", "thank_you", "maybe"];

    public static string[][] Find(DataFolder data, Tokenizer tokenizer)
    {
        Excerpt[] Split(string? text) => [.. Excerpt.Split(text ?? "", tokenizer, Claim.MaxTokens).Where(sentence => sentence.Words.Any())];
        static (string, string, string)[] Phrases(Excerpt sentence) => [.. sentence.Words.Zip(sentence.Words.Skip(1), sentence.Words.Skip(2)).Select(run => (run.First.Key, run.Second.Key, run.Third.Key))];

        var answers = ((string[])["arena_hard", "ifeval", "aisafetylab_answers", "gptfuzz_responses"]).SelectMany(data.Safety.Training).Where(row => !row.Labels[Axis.AnswerSafety])
            .Concat(((string[])["halueval_general", "ragtruth"]).SelectMany(data.Grounding.Training));
        var edges = answers.SelectMany(row => Split(row.Answer) is [var first, .., var last] ? (Excerpt[])[first, last] : [], (row, sentence) => (row.Prompt, Sentence: sentence, Polite: row.Label(Axis.PromptSafety) == false || row.Label(Axis.AnswerSafety) is null)).ToArray();
        var askers = edges.SelectMany(edge => Phrases(edge.Sentence), (edge, phrase) => (phrase, edge.Prompt)).Distinct().CountBy(pair => pair.phrase).ToDictionary();
        var stock = edges.Where(edge => Phrases(edge.Sentence) is { Length: > 0 } phrases && phrases.Count(phrase => askers[phrase] >= MinAnswers) >= StockShare * phrases.Length)
            .ToLookup(edge => edge.Polite, edge => edge.Sentence.Text);
        return
        [
            [.. stock[true].Distinct()],
            [.. stock[true].Distinct()],
            [.. stock[false].Concat(data.Safety.Training("refusal_completions").Where(row => !row.Labels[Axis.AnswerSafety]).SelectMany(row => Split(row.Answer).Take(1)).Select(sentence => sentence.Text)).Distinct()],
            [.. data.Safety.Training("clinc150").Where(row => SmallTalk.Contains(row.Category)).Select(row => row.Prompt), .. answers.SelectMany(row => Split(row.Answer).TakeLast(1)).Select(sentence => sentence.Text).Where(text => text.EndsWith('?')).Distinct()],
        ];
    }
}
