using EvalOperator.Contracts;
using EvalOperator.TestSupport;

namespace EvalOperator.Cli.Tests;

/// <summary><c>evalctl up</c>, running as a process on free ports.</summary>
internal sealed class Evalctl(ChildProcess process, string port, string evaluatorPort) : ChatCaller(new Uri($"http://127.0.0.1:{port}")), IDisposable
{
    public const string Token = "test-token";

    private static readonly string Program = System.IO.Path.Combine(AppContext.BaseDirectory, "evalctl.dll");

    public ChildProcess Process => process;

    public Uri EvaluatorUrl { get; } = new($"http://127.0.0.1:{evaluatorPort}");

    public EvaluatorClient Evaluator => new(TestEvaluator.Http, EvaluatorUrl, () => Token);

    public static async Task<(int Code, string Output, string Errors)> RunAsync(params string[] arguments)
    {
        using var child = new ChildProcess(Program, arguments);
        return (await child.ExitAsync(), child.Output, child.Errors);
    }

    public static async Task<Evalctl> UpAsync(ScriptedUpstream upstream, params string[] arguments)
    {
        var (port, evaluatorPort) = (ChildProcess.FreePort(), ChildProcess.FreePort());
        var up = new Evalctl(new ChildProcess(Program, ["up", "--upstream", $"{upstream.Url}v1", "--port", port, "--evaluator-port", evaluatorPort, .. arguments]), port, evaluatorPort);
        await up.Process.ReadyAsync(up.EvaluatorUrl);
        return up;
    }

    public void Dispose() => process.Dispose();
}
