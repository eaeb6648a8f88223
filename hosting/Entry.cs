using System.CommandLine;
using System.Data.Common;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.Extensions.Hosting;

namespace EvalOperator.Hosting;

/// <summary>Runs a program's command line, so that a mistake in its input ends in one line and exit code 2, not in a stack trace.</summary>
public static class Entry
{
    public const int BadInput = 2;
    public const int Interrupted = 130;

    public static Option<ushort> StopDelay { get; } = new("--stop-delay") { Description = "Seconds to go on serving after SIGTERM, while a Service stops sending requests here." };

    /// <summary>Serves until <see cref="StopDelay"/> after the stop, and then lets requests in flight finish.</summary>
    public static async Task ServeAsync(IHost host, ParseResult parsed, CancellationToken stop)
    {
        using var delayed = new CancellationTokenSource();
        await using var onStop = stop.Register(() => delayed.CancelAfter(TimeSpan.FromSeconds(parsed.GetValue(StopDelay))));
        await host.WaitForShutdownAsync(delayed.Token);
    }

    /// <summary>Reads <c>ADDRESS:PORT</c>, or <c>:PORT</c> for every address of both families.</summary>
    public static IPEndPoint Endpoint(string text) =>
        IPEndPoint.TryParse(text.StartsWith(':') ? (Socket.OSSupportsIPv6 ? "[::]" : "0.0.0.0") + text : text, out var endpoint)
            ? endpoint
            : throw new InvalidDataException($"'{text}' is not an address such as 127.0.0.1:8080.");

    /// <param name="isExpected">Further exceptions whose message is written for the user.</param>
    public static async Task<int> RunAsync(RootCommand root, string[] args, Func<Exception, bool>? isExpected = null)
    {
        // The first signal lets calls in flight finish. A second one ends the process.
        using var stop = new CancellationTokenSource();
        void OnSignal(PosixSignalContext signal)
        {
            signal.Cancel = !stop.IsCancellationRequested;
            _ = stop.CancelAsync();
        }

        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
        try
        {
            // A token or a file name may start with @.
            var parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
            var code = await parsed.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }, stop.Token);
            return parsed.Errors.Count > 0 && code != 0 ? BadInput : code;
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return Interrupted;
        }
        catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException or SocketException or DbException or PlatformNotSupportedException
            || isExpected?.Invoke(error) == true)
        {
            await Console.Error.WriteLineAsync($"error: {error.Message}");
            return BadInput;
        }
    }
}
