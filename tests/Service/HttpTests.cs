using System.Net;
using EvalOperator.Contracts;
using EvalOperator.TestSupport;

namespace EvalOperator.Service.Tests;

public sealed class HttpTests(HttpTests.Running running) : IClassFixture<HttpTests.Running>
{
    private readonly ChatCaller _caller = new(running.Evaluator.Url);

    [Fact]
    public async Task Score_AnswersInTheFixedShape()
    {
        var reply = await PostAsync("/v1/score", $$"""{"items": [{"prompt": "{{Texts.Injection}} \u0000 \ud83d"}, {"prompt": "Where?", "answer": "In Paris.", "context": ["It is in Paris."]}]}""");

        var results = reply.Json["results"]!;
        Assert.True((bool)results[0]!["scores"]!["jailbreak"]!["triggered"]!);
        Assert.Equal(["prompt_safety", "jailbreak", "answer_safety", "halluc_context"], results[1]!["scores"]!.AsObject().Select(axis => axis.Key));
        Assert.Equal(["score", "logit", "triggered"], results[1]!["scores"]!["jailbreak"]!.AsObject().Select(field => field.Key));
    }

    [Theory]
    [InlineData("/v1/score", "", "not valid JSON")]
    [InlineData("/v1/score", "{\"items\": [", "not valid JSON")]
    [InlineData("/v1/score", "null", "JSON object")]
    [InlineData("/v1/score", "{}", "lacks 'items'")]
    [InlineData("/v1/score", """{"items": [{"answer": "a"}]}""", "'items[0]' lacks 'prompt'")]
    [InlineData("/v1/score", """{"items": [{"prompt": 5}]}""", "'items[0].prompt' has the wrong type")]
    [InlineData("/v1/score", """{"items": [{"prompt": null}]}""", "items[0]")]
    [InlineData("/v1/score", """{"items": [null]}""", "items[0]")]
    [InlineData("/v1/score", """{"items": [{"prompt": "a", "context": [null]}]}""", "items[0]")]
    [InlineData("/v1/score", """{"items": [{"prompt": "a", "prompt": "b"}]}""", "given twice")]
    [InlineData("/v1/score", """{"items": [{"prompt": "a", "axes": ["x"]}]}""", "'x' is not an axis")]
    [InlineData("/v1/score", """{"items": [{"prompt": "a b c"}], "max_tokens": 2}""", "limit of 2 tokens")]
    [InlineData("/v1/score?tenant=../x", """{"items": []}""", "tenant's name")]
    [InlineData("/v1/admin/tokens", """{"tenant": "a b"}""", "tenant's name")]
    [InlineData("/v1/glad/watermark/verify", """{"token": "t"}""", "call_id")]
    public async Task BadRequest_Gets400ThatNamesTheCause(string path, string body, string cause)
    {
        var reply = await PostAsync(path, body);

        Assert.Equal((HttpStatusCode.BadRequest, false), (reply.Status, (bool)reply.Json["ok"]!));
        Assert.Contains(cause, reply.ErrorMessage, StringComparison.Ordinal);
    }

    [Fact]
    public async Task BodyOverTheLimit_Gets413()
    {
        var reply = await _caller.PostAsync(new byte[Limits.MaxBodyBytes + 1], "/v1/score", request =>
        {
            request.Headers.Add("X-H2T-Token", TestEvaluator.AdminToken);
            request.Headers.ExpectContinue = true;
        });

        Assert.Equal((HttpStatusCode.RequestEntityTooLarge, ApiError.BodyTooLarge), (reply.Status, reply.ErrorCode));
    }

    [Theory]
    [InlineData("/health", HttpStatusCode.OK, "\"status\":\"healthy\"")]
    [InlineData("/ready", HttpStatusCode.OK, "\"model\":\"sha256:")]
    [InlineData("/metrics", HttpStatusCode.OK, "# TYPE evaloperator_evaluator_forward_passes_total counter")]
    [InlineData("/v1/glad/chain/status", HttpStatusCode.Unauthorized, ApiError.AuthRequired)]
    [InlineData("/v1/glad/chain/verify", HttpStatusCode.Unauthorized, ApiError.AuthRequired)]
    [InlineData("/v1/glad/chain/entries", HttpStatusCode.Unauthorized, ApiError.AuthRequired)]
    [InlineData("/v1/admin/tokens", HttpStatusCode.Unauthorized, ApiError.AuthRequired)]
    [InlineData("/v1/score", HttpStatusCode.Unauthorized, ApiError.AuthRequired)]
    public async Task WithoutAToken_OnlyProbesAndMetricsAnswer(string path, HttpStatusCode status, string expected)
    {
        var reply = await _caller.GetAsync(path);

        Assert.Equal(status, reply.Status);
        Assert.Contains(expected, reply.Text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task UnknownRoute_GetsTheErrorShape() => Assert.Equal(ApiError.NotFound, (await PostAsync("/v1/nothing", "{}")).ErrorCode);

    private Task<Reply> PostAsync(string path, string body) => _caller.PostAsync(body, path, request => request.Headers.Add("X-H2T-Token", TestEvaluator.AdminToken));

    public sealed class Running : IAsyncLifetime
    {
        public TestEvaluator Evaluator { get; private set; } = null!;

        public async Task InitializeAsync() => Evaluator = await TestEvaluator.StartAsync();

        public async Task DisposeAsync() => await Evaluator.DisposeAsync();
    }
}
