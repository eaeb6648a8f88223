using System.CommandLine;
using EvalOperator.Hosting;
using EvalOperator.Operator;
using EvalOperator.Operator.Injection;
using EvalOperator.Operator.Manifests;
using k8s;

static Option<string> Setting(string name, string description, string standard) => new(name) { Description = description, DefaultValueFactory = _ => standard };

var space = Setting("--namespace", "Where the operator and its evaluators run.", "evaloperator-system");
var webhook = Setting("--webhook", "The webhook's address.", ":9443");
var admin = Setting("--admin", "The address for /health, /ready and /metrics.", ":9090");
var repository = Setting("--image-repository", "Images are REPOSITORY/NAME:TAG.", new Images().Repository);
var tag = Setting("--image-tag", "The images' tag.", new Images().Tag);
var pullPolicy = Setting("--image-pull-policy", "The images' pull policy.", new Images().PullPolicy);
var cpuRequest = Setting("--sidecar-cpu-request", "The sidecar's CPU request.", new SidecarResources().CpuRequest);
var cpuLimit = new Option<string>("--sidecar-cpu-limit") { Description = "The sidecar's CPU limit, for namespaces whose quota demands one." };
var memoryRequest = Setting("--sidecar-memory-request", "The sidecar's memory request.", new SidecarResources().MemoryRequest);
var memoryLimit = Setting("--sidecar-memory-limit", "The sidecar's memory limit.", new SidecarResources().MemoryLimit);
var admitUnguarded = new Option<bool>("--admit-unguarded") { Description = "Admit a pod that cannot be injected, with a warning." };
var noSecrets = new Option<bool>("--no-envfrom-secrets") { Description = "Never read a Secret outside the operator's namespace." };

var folder = new Argument<string[]>("folders") { Arity = ArgumentArity.OneOrMore };
var crds = new Command("crds", "Write the CustomResourceDefinitions into folders.") { folder };
crds.SetAction(parsed => Array.ForEach(parsed.GetRequiredValue(folder), CrdManifests.WriteTo));

var root = new RootCommand("Injects sidecars, runs evaluators, and reports on both.")
{
    space, webhook, admin, repository, tag, pullPolicy, cpuRequest, cpuLimit, memoryRequest, memoryLimit, admitUnguarded, noSecrets, Entry.StopDelay, crds,
};
root.SetAction(async (parsed, stop) =>
{
    await using var app = OperatorHost.Build(new OperatorOptions
    {
        Cluster = KubernetesClientConfiguration.IsInCluster() ? KubernetesClientConfiguration.InClusterConfig() : KubernetesClientConfiguration.BuildConfigFromConfigFile(Environment.GetEnvironmentVariable("KUBECONFIG")),
        Namespace = parsed.GetRequiredValue(space),
        Webhook = Entry.Endpoint(parsed.GetRequiredValue(webhook)),
        Admin = Entry.Endpoint(parsed.GetRequiredValue(admin)),
        Images = new Images(parsed.GetRequiredValue(repository), parsed.GetRequiredValue(tag), parsed.GetRequiredValue(pullPolicy)),
        SidecarResources = new SidecarResources(parsed.GetRequiredValue(cpuRequest), parsed.GetValue(cpuLimit), parsed.GetRequiredValue(memoryRequest), parsed.GetRequiredValue(memoryLimit)),
        AdmitUnguarded = parsed.GetValue(admitUnguarded),
        ReadEnvFromSecrets = !parsed.GetValue(noSecrets),
    });
    await app.StartAsync(stop);
    await Entry.ServeAsync(app, parsed, stop);
});

return await Entry.RunAsync(root, args, error => error is k8s.Exceptions.KubeConfigException);
