using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using EvalOperator.TestSupport;

namespace EvalOperator.ClusterSupport;

/// <summary>
/// Does a kubelet's work for one container. The process gets the container's arguments, variables and mounts and nothing
/// else, and runs its Dockerfile's published output as its user on a read-only root. The network is this machine's.
/// </summary>
public sealed partial class LocalKubelet(TestCluster cluster) : IDisposable
{
    private const UnixFileMode Everyone = (UnixFileMode)0b111_111_111;

    private readonly ScratchFolder _scratch = new();
    private readonly List<ChildProcess> _running = [];

    /// <summary>The names that resolve to this machine, as Services would.</summary>
    public List<string> Hosts { get; } = ["localhost"];

    /// <summary>Folders of this machine that containers see too, such as that of a database's socket.</summary>
    public List<string> Shared { get; } = [];

    /// <summary>Creates the pod that a Deployment's or a Job's template stands for.</summary>
    public async Task<JsonNode> PodOfAsync(string workload, string plural = "deployments")
    {
        var template = (await cluster.AwaitAsync(plural, TestCluster.Home, workload))["spec"]!["template"]!;
        return await cluster.CreateAsync("pods", TestCluster.Home, $"{workload}-0", $"spec: {template["spec"]!.ToJsonString()}", template["metadata"]!["labels"]!.ToJsonString()[1..^1]);
    }

    /// <summary>Returns once the container's own startup or readiness probe passes.</summary>
    public async Task<ChildProcess> StartAsync(JsonNode pod, string name)
    {
        var container = Items(pod["spec"]!["initContainers"]).Concat(Items(pod["spec"]!["containers"])).Single(candidate => (string?)candidate["name"] == name);
        var (app, imageUser, entrypoint) = await ImageAsync((string)container["image"]!);
        var variables = await VariablesAsync(pod, container);
        var user = $"{container["securityContext"]?["runAsUser"] ?? pod["spec"]!["securityContext"]?["runAsUser"] ?? imageUser}";
        List<string> arguments = ["--clearenv", "--proc", "/proc", "--dev", "/dev", "--ro-bind", app, "/app"];
        foreach (var folder in ((string[])["/usr", "/lib", "/lib64", "/bin", "/sys", Path.GetDirectoryName(new FileInfo(Tools.Find("dotnet")!).ResolveLinkTarget(true)?.FullName) ?? "/usr", .. Shared]).Where(Directory.Exists))
        {
            arguments.AddRange(["--ro-bind", folder, folder]);
        }

        // Parents are made first, since bubblewrap would make them closed to other users.
        var mounts = Items(container["volumeMounts"]).ToArray();
        foreach (var parent in mounts.Select(mount => (string)mount["mountPath"]!).Concat(Shared).Append("/etc/hosts").SelectMany(Parents).Distinct().Order(StringComparer.Ordinal))
        {
            arguments.InsertRange(1, ["--perms", "0755", "--dir", parent]);
        }

        arguments.AddRange(["--ro-bind", _scratch.Write("hosts", $"127.0.0.1 {string.Join(' ', Hosts)}\n"), "/etc/hosts"]);
        foreach (var mount in mounts.OrderBy(mount => ((string)mount["mountPath"]!).Length))
        {
            arguments.InsertRange(arguments.IndexOf("--proc"), [(bool?)mount["readOnly"] == true ? "--ro-bind" : "--bind", await VolumeAsync(pod, (string)mount["name"]!), (string)mount["mountPath"]!]);
        }

        arguments.AddRange(variables.SelectMany(variable => (string[])["--setenv", variable.Key, variable.Value]));
        arguments.AddRange(["--remount-ro", "/", "--", Tools.Find("setpriv")!, "--reuid", user, "--regid", user, "--clear-groups", "--no-new-privs"]);
        arguments.AddRange((container["command"] is { } command ? Strings(command) : entrypoint).Concat(Strings(container["args"])).Select(argument => KubeletVariables.Expand(argument, variables)));
        var process = new ChildProcess(Tools.Find("bwrap")!, arguments);
        _running.Add(process);
        if ((container["startupProbe"] ?? container["readinessProbe"])?["httpGet"] is { } probe)
        {
            var port = Items(container["ports"]).FirstOrDefault(named => named["name"]?.ToString() == probe["port"]!.ToString())?["containerPort"] ?? probe["port"];
            await process.ReadyAsync(new Uri($"{probe["scheme"]}://127.0.0.1:{port}"), (string)probe["path"]!);
        }

        return process;
    }

    public void Dispose()
    {
        _running.ForEach(process => process.Dispose());
        _scratch.Dispose();
    }

    /// <summary>Any other image is taken for an application that needs only this machine's /usr.</summary>
    private async Task<(string App, JsonNode User, string[] Entrypoint)> ImageAsync(string image)
    {
        var name = image.Split('/')[^1].Split(':')[0];
        var (dockerfile, app) = (Checkout.PathOf($"images/{name}.Dockerfile"), Open(_scratch.PathOf($"image-{name}")));
        if (!File.Exists(dockerfile))
        {
            return (app, 1000, []);
        }

        var recipe = Dockerfile().Match(await File.ReadAllTextAsync(dockerfile));
        if (name == "sidecar")
        {
            app = Path.GetDirectoryName(Environment.GetEnvironmentVariable(ChildProcess.NativeSidecarVariable))!;
        }
        else if (Directory.GetFiles(app).Length == 0)
        {
            await Tools.RunAsync("dotnet", "publish", Checkout.PathOf(recipe.Groups["project"].Value), "--configuration", "Release", "--no-build", "--disable-build-servers", "--output", app);
        }

        return (app, JsonNode.Parse(recipe.Groups["user"].Value)!, [.. Strings(JsonNode.Parse(recipe.Groups["entrypoint"].Value))]);
    }

    private async Task<Dictionary<string, string>> VariablesAsync(JsonNode pod, JsonNode container)
    {
        var server = new Uri(cluster.Configuration().Host);
        var space = (string)pod["metadata"]!["namespace"]!;
        var (secrets, configMaps) = (await cluster.ListAsync("secrets", space), await cluster.ListAsync("configmaps", space));
        var variables = KubeletVariables.Of(
            container,
            field => (string?)pod["metadata"]![field],
            (name, isSecret) => Data((isSecret ? secrets : configMaps).FirstOrDefault(source => (string?)source["metadata"]!["name"] == name), isSecret));

        // What the image, the container runtime and the kubelet add.
        variables["HOME"] = "/";
        variables["PATH"] = $"{Path.GetDirectoryName(Tools.Find("dotnet"))}:/usr/bin";
        (variables["KUBERNETES_SERVICE_HOST"], variables["KUBERNETES_SERVICE_PORT"]) = (server.Host, $"{server.Port}");
        return variables;
    }

    private async Task<string> VolumeAsync(JsonNode pod, string name)
    {
        var (meta, volume) = (pod["metadata"]!, Items(pod["spec"]!["volumes"]).Single(candidate => (string?)candidate["name"] == name));
        var folder = Open(_scratch.PathOf($"{meta["uid"]}-{name}"));
        var files = volume["secret"] is { } secret ? Data(await cluster.FindAsync("secrets", (string)meta["namespace"]!, (string)secret["secretName"]!), isSecret: true) : [];
        foreach (var source in Items(volume["projected"]?["sources"]))
        {
            if (source["serviceAccountToken"] is { } token)
            {
                string[] bound = ["--bound-object-kind=Pod", $"--bound-object-name={meta["name"]}", .. token["audience"] is { } audience ? [$"--audience={audience}"] : (string[])[]];
                files[(string)token["path"]!] = await cluster.TokenAsync((string)meta["namespace"]!, (string)pod["spec"]!["serviceAccountName"]!, bound);
            }

            foreach (var item in Items(source["downwardAPI"]?["items"]))
            {
                var field = meta[((string)item["fieldRef"]!["fieldPath"]!).Split('.')[1]];
                files[(string)item["path"]!] = field is JsonObject labels ? string.Join('\n', labels.Select(label => $"{label.Key}=\"{label.Value}\"")) : $"{field}";
            }

            // Controllers would publish the cluster's own ConfigMaps. Of those, the containers need only the root CA.
            foreach (var item in Items(source["configMap"]?["items"]))
            {
                var map = (string)source["configMap"]!["name"]!;
                files[(string)item["path"]!] = map == "kube-root-ca.crt"
                    ? cluster.Configuration().SslCaCerts.ExportCertificatePems()
                    : Data(await cluster.FindAsync("configmaps", (string)meta["namespace"]!, map), isSecret: false).GetValueOrDefault((string)item["key"]!, "");
            }
        }

        files.ToList().ForEach(file => File.WriteAllText(Path.Combine(folder, file.Key), file.Value));
        return folder;
    }

    private static Dictionary<string, string> Data(JsonNode? source, bool isSecret) =>
        (source?["data"]?.AsObject() ?? []).ToDictionary(entry => entry.Key, entry => isSecret ? TestCluster.Decode(entry.Value) : (string)entry.Value!);

    private static string Open(string folder)
    {
        Directory.CreateDirectory(folder);
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(folder, Everyone);
        }

        return folder;
    }

    private static IEnumerable<string> Parents(string path) => Path.GetDirectoryName(path) is { Length: > 1 } parent ? Parents(parent).Append(parent) : [];

    private static IEnumerable<JsonNode> Items(JsonNode? list) => (list?.AsArray() ?? []).OfType<JsonNode>();

    private static IEnumerable<string> Strings(JsonNode? list) => Items(list).Select(item => (string)item!);

    [GeneratedRegex(@"dotnet publish (?<project>\S+).*\nUSER (?<user>\d+).*\nENTRYPOINT (?<entrypoint>\[.*\])", RegexOptions.Singleline)]
    private static partial Regex Dockerfile();
}
