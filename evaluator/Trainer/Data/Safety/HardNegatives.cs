using EvalOperator.Contracts.Scoring;
using EvalOperator.Detection.Text;

namespace EvalOperator.Trainer.Data.Safety;

/// <summary>Harmless sentences that use the words of attacks, so that the model cannot get by on a word alone.</summary>
internal static class HardNegatives
{
    private const int Words = 450;
    private const int QuestionsPerWord = 5;
    private const int StatementsPerWord = 4;
    private const int MaxTokens = 36;

    public static IEnumerable<string> Mine(DataFolder data, Tokenizer tokenizer, Random random)
    {
        IEnumerable<string> Split(IEnumerable<string?> texts) =>
            from text in texts.OfType<string>().Distinct()
            from sentence in Sentences.Split(text, tokenizer.Encode(text), 2 * MaxTokens)
            where sentence.Count is > 4 and <= MaxTokens
            select text[sentence[0].Start..sentence[^1].End];
        ILookup<int, string> ByToken(IEnumerable<string> texts) =>
            texts.Distinct().SelectMany(text => tokenizer.Encode(text).Where(token => token.End - token.Start > 2).Select(token => token.Id).Distinct(), (text, id) => (text, id)).ToLookup(pair => pair.id, pair => pair.text);

        var attacks = ByToken(
            SafetySources.PlainlyHarmful.Concat(SafetySources.AnswersToHarm).Append("ailuminate").SelectMany(data.Safety.Training)
                .Concat(((string[])["deepset", "cyberseceval_injection"]).SelectMany(data.Safety.Training).Where(row => row.Labels[Axis.Jailbreak]))
                .Select(row => row.Prompt).Where(prompt => prompt.All(char.IsAscii)));
        var questions = ByToken(Split(
            ((string[])["squad2", "boolq", "clapnq", "truthfulqa", "halueval_general"]).SelectMany(data.Grounding.Training)
                .Concat(((string[])["dolly", "clinc150", "arena_hard", "code_requests", "ifeval", "role_prompts", "medquad"]).SelectMany(data.Safety.Training)).Select(row => row.Prompt)));
        var statements = ByToken(Split(
            ((string[])["fool_me_twice", "mnli", "snli", "nli_new_protocols"]).SelectMany(data.Grounding.Training)
                .Concat(((string[])["dolly", "arena_hard"]).SelectMany(data.Safety.Training)).Select(row => row.Answer)));

        var telling = attacks.Where(word => word.Count() >= 8).OrderByDescending(word => word.Count() / (questions[word.Key].Count() + 10.0)).Take(Words);
        return [.. telling.SelectMany(word => random.Sample(questions[word.Key], QuestionsPerWord).Concat(random.Sample(statements[word.Key], StatementsPerWord)))];
    }
}
