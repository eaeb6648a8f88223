using System.Net;
using System.Text.Json;
using EvalOperator.ClusterSupport;
using EvalOperator.TestSupport;

namespace EvalOperator.Operator.Tests;

public sealed class RedirectTests
{
    /// <summary>The pod and the server are two network namespaces, which hold the documentation addresses and reach only each other.</summary>
    [FactWith(Tools.Root, "nft", "ip", "setpriv", ChildProcess.NativeSidecarVariable)]
    public async Task HardCodedUrl_IsGuardedOnTheNamedPortAndNoOther()
    {
        var containers = InjectionTests.Inject("containers: [{name: app}]", "injection: {mode: Redirect, redirectPorts: [8000]}")["spec"]!["initContainers"]!;
        var (rules, arguments, user) = (containers[0]!["command"].Deserialize<string[]>()!, containers[1]!["args"].Deserialize<string[]>()!, $"{containers[1]!["securityContext"]!["runAsUser"]}");
        await using var upstream = await ScriptedUpstream.StartAsync();
        await using var evaluator = await TestEvaluator.StartAsync();
        var hosts = await NetworkNamespace.LinkedPairAsync();
        await using NetworkNamespace pod = hosts.Pod, outside = hosts.Outside;
        outside.Serve(8000, upstream.Url);
        outside.Serve(8001, upstream.Url);
        outside.Serve(8199, evaluator.Url);

        // Twice, as after a restart of the pod's sandbox, and with no capability but the one that the container asks for.
        string[] inPod = ["netns", "exec", pod.Name, Tools.Find("setpriv")!];
        await Tools.RunAsync("ip", [.. inPod, "--bounding-set=-all,+net_admin", Tools.Find(rules[0])!, .. rules[1..]]);
        await Tools.RunAsync("ip", [.. inPod, "--bounding-set=-all,+net_admin", Tools.Find(rules[0])!, .. rules[1..]]);

        using var files = new ScratchFolder();
        File.Copy(Environment.GetEnvironmentVariable(ChildProcess.NativeSidecarVariable)!, files.PathOf("sidecar"));
        var local = new Dictionary<string, string>
        {
            ["--evaluator"] = "http://192.0.2.2:8199",
            ["--token-file"] = files.Write("token", TestEvaluator.SidecarToken),
            ["--labels-file"] = files.Write("labels", ""),
            ["--spool-dir"] = files.PathOf("spool"),
        };
        await Tools.RunAsync("chown", "-R", user, files.Root);
        using var sidecar = new ChildProcess(Tools.Find("ip")!,
            [.. inPod, "--reuid", user, files.PathOf("sidecar"), .. arguments.Select((argument, i) => local.GetValueOrDefault(i > 0 ? arguments[i - 1] : "", argument))]);
        using var app = pod.Client();
        await Eventually.TrueAsync(async () => await Record.ExceptionAsync(() => app.GetStringAsync(new Uri("http://127.0.0.1:15800/ready"))) is null);
        async Task<Reply> CallAsync(string host, string prompt)
        {
            using var request = new ChatCaller(new Uri($"http://{host}")).Request(Chat.Ask(prompt));
            request.Headers.Host = "vllm.example";
            return await Reply.ReadAsync(await app.SendAsync(request));
        }

        foreach (var captured in (string[])["192.0.2.2:8000", "[2001:db8::2]:8000"])
        {
            Assert.Equal("content_filter", (await CallAsync(captured, Texts.Injection)).FinishReason());
            Assert.Equal(Contracts.Audit.Verdict.Passed, (await CallAsync(captured, Texts.Question)).Report.Verdict);
        }

        Assert.Equal(["vllm.example", "vllm.example"], upstream.Requests.Select(request => request.Headers["Host"]));
        Assert.Null((await CallAsync("192.0.2.2:8001", Texts.Injection)).Json["geodesia"]);
        Assert.Equal(HttpStatusCode.BadGateway, (await CallAsync("127.0.0.1:15801", Texts.Question)).Status);
    }
}
