using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using EvalOperator.ClusterSupport;

namespace EvalOperator.Operator.Tests;

/// <summary>A test host of its own, with no route to anywhere.</summary>
internal sealed class NetworkNamespace : IAsyncDisposable
{
    private readonly List<Socket> _listeners = [];

    public string Name { get; } = $"evo{Guid.NewGuid():N}"[..11];

    public static async Task<(NetworkNamespace Pod, NetworkNamespace Outside)> LinkedPairAsync()
    {
        NetworkNamespace pod = new(), outside = new();
        await Tools.RunAsync("ip", "netns", "add", pod.Name);
        await Tools.RunAsync("ip", "netns", "add", outside.Name);
        await Tools.RunAsync("ip", "-n", pod.Name, "link", "add", "eth0", "type", "veth", "peer", "name", "eth0", "netns", outside.Name);
        foreach (var (host, number) in ((NetworkNamespace, int)[])[(pod, 1), (outside, 2)])
        {
            await Tools.RunAsync("ip", "netns", "exec", host.Name, "sh", "-ec",
                $"ip link set lo up; ip link set eth0 up; ip addr add 192.0.2.{number}/24 dev eth0; ip addr add 2001:db8::{number}/64 dev eth0 nodad");
        }

        return (pod, outside);
    }

    public HttpClient Client() => new(new SocketsHttpHandler
    {
        UseProxy = false,
        ConnectCallback = async (context, cancellation) =>
        {
            var socket = NewSocket();
            await socket.ConnectAsync(IPAddress.Parse(context.DnsEndPoint.Host), context.DnsEndPoint.Port, cancellation);
            return new NetworkStream(socket, ownsSocket: true);
        },
    });

    /// <summary>Makes a server of this process answer on a port inside the namespace.</summary>
    public void Serve(int port, Uri server)
    {
        var listener = NewSocket();
        listener.Bind(new IPEndPoint(IPAddress.IPv6Any, port));
        listener.Listen();
        _listeners.Add(listener);
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = RelayAsync(await listener.AcceptAsync(), server.Port);
            }
        });
    }

    public async ValueTask DisposeAsync()
    {
        _listeners.ForEach(listener => listener.Dispose());
        await Tools.RunAsync("ip", "netns", "delete", Name);
    }

    private static async Task RelayAsync(Socket accepted, int port)
    {
        await using var inside = new NetworkStream(accepted, ownsSocket: true);
        using var server = new TcpClient();
        await server.ConnectAsync(IPAddress.Loopback, port);
        await Task.WhenAny(inside.CopyToAsync(server.GetStream()), server.GetStream().CopyToAsync(inside));
    }

    // A socket stays in the namespace of the thread that made it.
    private Socket NewSocket()
    {
        Socket? socket = null;
        var thread = new Thread(() =>
        {
            using var handle = File.OpenHandle($"/run/netns/{Name}");
            socket = SetNamespace((int)handle.DangerousGetHandle(), 0) == 0 ? new Socket(SocketType.Stream, ProtocolType.Tcp) : null;
        });
        thread.Start();
        thread.Join();
        return socket ?? throw new InvalidOperationException($"Could not enter {Name}.");
    }

    [DllImport("libc", EntryPoint = "setns")]
    private static extern int SetNamespace(int descriptor, int kind);
}
