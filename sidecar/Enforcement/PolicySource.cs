using EvalOperator.Crds.Guard;
using EvalOperator.Crds.Reading;

namespace EvalOperator.Sidecar.Enforcement;

/// <summary>The policy in force. A change to its file applies to the next call; a broken file leaves the last good policy in place.</summary>
internal sealed partial class PolicySource(SidecarOptions options, SidecarMetrics metrics, TimeProvider clock, ILogger<PolicySource> logger) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private byte[] _seen = [];

    public NamedPolicy Current { get; private set; } = options.PolicyFile is { } path ? PolicyFile.Read(path) : NamedPolicy.BuiltIn;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval, clock);
        while (options.PolicyFile is { } path && await timer.WaitForNextTickAsync(stoppingToken))
        {
            Reload(path);
        }
    }

    private void Reload(string path)
    {
        try
        {
            var policy = PolicyFile.Read(path);
            var json = System.Text.Json.JsonSerializer.SerializeToUtf8Bytes(policy, Crds.ResourceJson.Default.NamedPolicy);
            if (!json.AsSpan().SequenceEqual(_seen))
            {
                (Current, _seen) = (policy, json);
                LogApplied(policy.Name, policy.Spec.Mode);
            }

            metrics.PolicyStale.Set(0);
        }
        catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException)
        {
            if (metrics.PolicyStale.Value == 0)
            {
                LogUnreadable(error.Message);
            }

            metrics.PolicyStale.Set(1);
        }
    }

    [LoggerMessage(LogLevel.Information, "The policy {Name} is in force, in mode {Mode}")]
    private partial void LogApplied(string name, GuardMode mode);

    [LoggerMessage(LogLevel.Error, "The policy cannot be read, so the last good one stays in force: {Cause}")]
    private partial void LogUnreadable(string cause);
}
