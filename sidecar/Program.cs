using System.CommandLine;
using EvalOperator.Hosting;
using EvalOperator.Sidecar;
using EvalOperator.Sidecar.Forwarding;
using Route = EvalOperator.Sidecar.Route;

var upstream = new Option<string>("--upstream") { Description = "The provider's base URL.", Required = true };
var listen = new Option<string>("--listen") { Description = "The address that applications call.", DefaultValueFactory = _ => "127.0.0.1:8080" };
var admin = new Option<string>("--admin") { Description = "A separate address for /health, /ready and /metrics." };
var evaluator = new Option<string>("--evaluator") { Description = "The evaluator's URL.", Required = true };
var tokenFile = new Option<string>("--token-file") { Description = "Holds a token of the sidecar role. It is read for every request, so it can be rotated.", Required = true };
var spool = new Option<string>("--spool-dir") { Description = "Where records wait while the evaluator is away.", Required = true };
var policy = new Option<string>("--policy") { Description = "A GuardPolicy file. Changes apply without a restart." };
var upstreamCa = new Option<string>("--upstream-ca") { Description = "PEM certificates to trust for the upstream, besides the system's." };
var workload = new Option<string>("--workload") { Description = "Names the application in its records." };

var root = new RootCommand("Guards an application's LLM calls.") { upstream, listen, admin, evaluator, tokenFile, spool, policy, upstreamCa, workload };
root.SetAction(async (parsed, stop) =>
{
    var tokenPath = parsed.GetRequiredValue(tokenFile);
    var options = new SidecarOptions
    {
        Routes = [new Route(Entry.Endpoint(parsed.GetRequiredValue(listen)), HttpUrl.Parse(parsed.GetRequiredValue(upstream), upstream.Name))],
        Admin = parsed.GetValue(admin) is { } address ? Entry.Endpoint(address) : null,
        Evaluator = HttpUrl.Parse(parsed.GetRequiredValue(evaluator), evaluator.Name),
        Token = () => File.ReadAllText(tokenPath).Trim(),
        SpoolFolder = parsed.GetRequiredValue(spool),
        PolicyFile = parsed.GetValue(policy),
        UpstreamCaFile = parsed.GetValue(upstreamCa),
        Workload = parsed.GetValue(workload),
    };

    // A wrong path should stop the start, not the first call.
    options.Token();
    await using var app = SidecarHost.Build(options);
    await app.StartAsync(stop);
    await app.WaitForShutdownAsync(stop);
});

return await Entry.RunAsync(root, args);
