using System.Security.Cryptography;
using DotNet.Testcontainers.Configurations;
using EvalOperator.TestSupport;
using Testcontainers.K3s;

namespace EvalOperator.ClusterSupport;

/// <summary>A real API server with RBAC, and with no controllers, scheduler or kubelet.</summary>
public sealed class ApiServer : IAsyncDisposable
{
    private readonly ScratchFolder _scratch = new();
    private readonly List<ChildProcess> _processes = [];
    private K3sContainer? _k3s;

    public string Kubeconfig => _scratch.PathOf("kubeconfig");

    /// <summary>The name by which the server reaches this machine's loopback.</summary>
    public string HostName => _k3s is null ? "localhost" : "host.testcontainers.internal";

    /// <param name="hostPorts">The ports on which it must be able to call a webhook.</param>
    public async Task StartAsync(params ushort[] hostPorts)
    {
        if (Tools.Assets is not null)
        {
            await StartBinariesAsync();
            return;
        }

        await TestcontainersSettings.ExposeHostPortsAsync(hostPorts);
        _k3s = new K3sBuilder("rancher/k3s:v1.31.5-k3s1")
            .WithCommand("--disable-agent", "--disable-scheduler", "--disable-controller-manager", "--egress-selector-mode=disabled").Build();
        await _k3s.StartAsync();
        _scratch.Write("kubeconfig", await _k3s.GetKubeconfigAsync());
    }

    public async ValueTask DisposeAsync()
    {
        _processes.ForEach(process => process.Dispose());
        await (_k3s?.DisposeAsync() ?? ValueTask.CompletedTask);
        _scratch.Dispose();
    }

    private async Task StartBinariesAsync()
    {
        var (etcd, port, token) = ($"http://127.0.0.1:{ChildProcess.FreePort()}", ChildProcess.FreePort(), Guid.NewGuid().ToString("N"));
        using var key = RSA.Create(2048);
        var keyFile = _scratch.Write("accounts.key", key.ExportRSAPrivateKeyPem());
        var isOld = (await Tools.RunAsync("kube-apiserver", "--version")).Contains("v1.28.", StringComparison.Ordinal);
        _processes.Add(new ChildProcess(
            Tools.Find("etcd")!,
            [$"--data-dir={_scratch.PathOf("etcd")}", $"--listen-client-urls={etcd}", $"--advertise-client-urls={etcd}", "--listen-peer-urls=http://127.0.0.1:0", "--unsafe-no-fsync=true"]));
        _processes.Add(new ChildProcess(
            Tools.Find("kube-apiserver")!,
            [
                $"--etcd-servers={etcd}", "--bind-address=127.0.0.1", $"--secure-port={port}", $"--cert-dir={_scratch.Root}", "--authorization-mode=RBAC",
                $"--token-auth-file={_scratch.Write("tokens.csv", $"{token},admin,admin,system:masters")}", "--service-account-issuer=https://kubernetes.default.svc",
                $"--service-account-key-file={keyFile}", $"--service-account-signing-key-file={keyFile}", "--service-cluster-ip-range=10.0.0.0/24",
                .. isOld ? ["--feature-gates=SidecarContainers=true"] : (string[])[],
            ]));
        _scratch.Write("kubeconfig", $$$"""
            apiVersion: v1
            kind: Config
            current-context: test
            clusters: [{name: test, cluster: {server: "https://127.0.0.1:{{{port}}}", certificate-authority: "{{{_scratch.PathOf("apiserver.crt")}}}"}}]
            users: [{name: test, user: {token: "{{{token}}}"}}]
            contexts: [{name: test, context: {cluster: test, user: test}}]
            """);
        await Eventually.TrueAsync(async () =>
        {
            await Task.Delay(500);
            using var probe = new ChildProcess(Tools.Find("kubectl")!, ["--kubeconfig", Kubeconfig, "get", "--raw", "/readyz"]);
            return await probe.ExitAsync() == 0;
        });
    }
}
