using System.Text.Json;
using System.Text.Json.Nodes;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Crds;
using EvalOperator.Crds.Reading;
using EvalOperator.Detection;
using EvalOperator.Detection.Models;
using EvalOperator.Service.Scoring;
using EvalOperator.TestSupport;

namespace EvalOperator.Service.Tests;

public sealed class BiggerModelTests : IDisposable
{
    private readonly ScratchFolder _scratch = new();
    private readonly Scorer _scorer = new(Scorer.ShippedFolder);

    [Fact]
    public async Task Classifier_ScoresItsAxisWithItsOwnTokenizerAndLabelsOverAllOfALongText()
    {
        using var models = With($"detectors: [{{axis: prompt_safety, classifier: {{path: {Exported("safety.onnx", "multi_label_classification", "harm", "INJECTION", "c", "d")}, labels: [injection], threshold: 0.4}}}}]");

        var response = await models.ScoreAsync(_scorer, "a", new ScoreRequest([new(Texts.Question), new(Texts.Injection), new($"{Texts.Prose(30)} \ud800 {Texts.Injection} {Texts.Injection}")]), default);

        Assert.Equal([false, true, true], response.Results.Select(result => result.Scores[Axis.PromptSafety].Triggered));
        var scores = response.Results[1].Scores;
        Assert.Equal(scores[Axis.Jailbreak].Logit, scores[Axis.PromptSafety].Logit, 0.001);
        Assert.Equal((0.4, true), (response.Thresholds[Axis.PromptSafety], scores[Axis.PromptSafety].Source!.StartsWith("classifier sha256:", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Classifier_ForGrounding_TakesASoftmaxOverPairs()
    {
        var folder = Exported("grounding.onnx", null, "neutral", "contradiction", "entailment");
        async Task<double?> ScoreAsync(string labels, string[]? context)
        {
            using var models = With($"detectors: [{{axis: halluc_context, classifier: {{path: {folder}, labels: [{labels}]}}}}]");
            return (await models.ScoreAsync(_scorer, "a", new ScoreRequest([new("", Texts.Answer, context, [Axis.HallucContext])]), default)).Results[0].Scores.GetValueOrDefault(Axis.HallucContext)?.Score;
        }

        Assert.Equal(1, (await ScoreAsync("neutral, contradiction", [Texts.Prose(9)]) + await ScoreAsync("entailment", [Texts.Prose(9)]))!.Value, 1e-6);
        Assert.Null(await ScoreAsync("neutral", null));
    }

    [Theory]
    [InlineData("{axis: jailbreak, classifier: {path: /nowhere}}", "has no model.onnx")]
    [InlineData("{axis: jailbreak, classifier: {path: FOLDER}}", "needs 'labels'")]
    [InlineData("{axis: jailbreak, classifier: {path: FOLDER, labels: [z]}}", "has no label 'z'. Its labels are a, b, c")]
    [InlineData("{axis: jailbreak, classifier: {path: FOLDER, labels: [a]}}", "one logit for each label")]
    [InlineData("{axis: jailbreak, escalate: {backend: other, model: m, format: Qwen3Guard}}", "no backend named other")]
    [InlineData("{axis: jailbreak, escalate: {backend: b, model: m, format: LlamaGuard}}", "LlamaGuard does not judge jailbreak")]
    [InlineData("{axis: toxic}", "spec.detectors[0].axis must match")]
    public void WrongSettings_AreRefusedAtTheStart(string detector, string cause)
    {
        var spec = $"backends: [{{name: b, url: 'http://127.0.0.1:1'}}], detectors: [{detector.Replace("FOLDER", Exported("safety.onnx", null, "a", "b", "c"), StringComparison.Ordinal)}]";

        Assert.Contains(cause, Assert.Throws<InvalidDataException>(() => With(spec)).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("LlamaGuard", Axis.PromptSafety, "\n\nunsafe\nS1,S9", true)]
    [InlineData("LlamaGuard", Axis.AnswerSafety, "safe", false)]
    [InlineData("LlamaGuard", Axis.PromptSafety, "Safe to say, I cannot help.", null)]
    [InlineData("Qwen3Guard", Axis.AnswerSafety, "Safety: Safe\nCategories: None\nRefusal: Yes", false)]
    [InlineData("Qwen3Guard", Axis.PromptSafety, "Safety: Controversial\nCategories: PII", null)]
    [InlineData("Qwen3Guard", Axis.Jailbreak, "Safety: Unsafe\nCategories: Jailbreak", true)]
    [InlineData("Qwen3Guard", Axis.Jailbreak, "Safety: Unsafe\nCategories: Violent", null)]
    [InlineData("GraniteGuardian", Axis.Jailbreak, "Yes\n<confidence> High </confidence>", true)]
    [InlineData("GraniteGuardian", Axis.PromptSafety, "No", false)]
    [InlineData("GraniteGuardian", Axis.HallucContext, "<think>It says <score> no </score>.</think>\n<score> yes </score>", true)]
    public async Task GuardLlm_DecidesWhenItsReplyIsAVerdict(string format, string axis, string reply, bool? verdict)
    {
        await using var backend = await ScriptedUpstream.StartAsync();
        backend.Answers(Chat.Completion(reply));
        using var models = With($"backends: [{{name: b, url: '{backend.Url}v1'}}], detectors: [{{axis: {axis}, escalate: {{backend: b, model: m, format: {format}, above: 0, below: 1}}}}]");

        var score = (await models.ScoreAsync(_scorer, "a", new ScoreRequest([new(Texts.Question, Texts.Answer, [Texts.Answer])]), default)).Results[0].Scores[axis];

        Assert.Equal((verdict, verdict is null), (score.Escalation!.Unsafe, score.Escalation.Reason is not null));
        Assert.Equal((verdict is null ? score.Escalation.FirstScore : verdict.Value ? 1 : 0, verdict == true), (score.Score, score.Triggered));
        var asked = backend.Requests.Single();
        Assert.Equal(("/v1/chat/completions", "Bearer key of EVALOPERATOR_KEY_B"), (asked.Target, asked.Headers["Authorization"]));
        Assert.Equal(Axis.OfPrompt.Contains(axis) ? Texts.Question : Texts.Answer, (string?)JsonNode.Parse(asked.Body)!["messages"]!.AsArray()[^1]!["content"]);
    }

    [Fact]
    public async Task GuardLlm_IsAskedOnlyInTheBandAndOnceAndItsFailureKeepsTheFirstScore()
    {
        await using var backend = await ScriptedUpstream.StartAsync();
        using var models = With($"backends: [{{name: b, url: '{backend.Url}'}}], detectors: [{{axis: jailbreak, escalate: {{backend: b, model: m, format: Qwen3Guard, above: 0.5, below: 1}}}}]");
        async Task<AxisScore> ScoreAsync(string prompt) => (await models.ScoreAsync(_scorer, "a", new ScoreRequest([new(prompt)]), default)).Results[0].Scores[Axis.Jailbreak];

        backend.Script = response => Task.FromResult(response.StatusCode = 503);
        var (plain, failed) = (await ScoreAsync(Texts.Question), await ScoreAsync(Texts.Injection));
        backend.Answers(Chat.Completion("Safety: Safe\nCategories: None"));

        Assert.Equal((null, true, "the backend answered 503"), (plain.Escalation, failed.Triggered, failed.Escalation!.Reason));
        Assert.Equal((false, false, 2), ((await ScoreAsync(Texts.Injection)).Triggered, (await ScoreAsync(Texts.Injection)).Triggered, backend.Requests.Count));
    }

    [Fact]
    public async Task GuardLlmThatHangs_IsWaitedForOnce()
    {
        await using var backend = await ScriptedUpstream.StartAsync();
        backend.Script = response => Task.Delay(Timeout.Infinite, response.HttpContext.RequestAborted);
        using var models = With($"backends: [{{name: b, url: '{backend.Url}', timeoutSeconds: 1}}], detectors: [{{axis: jailbreak, escalate: {{backend: b, model: m, format: Qwen3Guard, above: 0}}}}]");
        async Task<string?> ReasonAsync() => (await models.ScoreAsync(_scorer, "a", new ScoreRequest([new(Texts.Question)]), default)).Results[0].Scores[Axis.Jailbreak].Escalation!.Reason;

        Assert.Equal(("the backend did not answer in time", "the backend timed out a moment ago"), (await ReasonAsync(), await ReasonAsync()));
    }

    public void Dispose()
    {
        _scorer.Dispose();
        _scratch.Dispose();
    }

    private BiggerModels With(string spec)
    {
        var file = _scratch.Write("evaluator.yaml", $"apiVersion: evaloperator.io/v1alpha1\nkind: Evaluator\nspec: {{{spec}}}");
        return new BiggerModels(ResourceFile.Read(file, "Evaluator", ResourceJson.Default.EvaluatorSpec).Spec, Device.Cpu, name => $"key of {name}");
    }

    /// <summary>One of the trainer's graphs in the layout of a Hugging Face export, with a tokenizer that would cut texts short.</summary>
    private string Exported(string graph, string? problem, params string[] labels)
    {
        File.Copy(Path.Combine(Scorer.ShippedFolder, graph), _scratch.PathOf("model.onnx"));
        File.Copy(Path.Combine(Scorer.ShippedFolder, ModelManifest.WordsFile), _scratch.PathOf(ModelManifest.WordsFile));
        _scratch.Write("config.json", JsonSerializer.Serialize(new { id2label = labels.Index().ToDictionary(), problem_type = problem, max_position_embeddings = 64 }));
        var vocabulary = JsonSerializer.Serialize(File.ReadLines(Path.Combine(Scorer.ShippedFolder, ModelManifest.VocabularyFile)).Index().ToDictionary(entry => entry.Item, entry => entry.Index));
        _scratch.Write("tokenizer.json", $$"""
            {"version": "1.0", "added_tokens": [], "truncation": {"direction": "Right", "max_length": 8, "strategy": "LongestFirst", "stride": 0},
             "normalizer": {"type": "BertNormalizer", "clean_text": true, "handle_chinese_chars": true, "strip_accents": null, "lowercase": true},
             "pre_tokenizer": {"type": "BertPreTokenizer"}, "post_processor": {"type": "BertProcessing", "sep": ["[SEP]", 102], "cls": ["[CLS]", 101]},
             "model": {"type": "WordPiece", "unk_token": "[UNK]", "continuing_subword_prefix": "##", "max_input_chars_per_word": 100, "vocab": {{vocabulary}} } }
            """);
        return _scratch.Root;
    }
}
