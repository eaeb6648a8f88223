using EvalOperator.Operator.Runtime;
using Prometheus;

namespace EvalOperator.Operator;

/// <summary>Every replica keeps the caches, which its webhook needs. Only the leader runs the controllers.</summary>
internal sealed class OperatorLoop(
    KubeApi api, ClusterCache cache, IEnumerable<IController> controllers, OperatorOptions options, TimeProvider clock, IMetricFactory metrics, ILogger<OperatorLoop> logger) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        List<ControllerLoop> loops = [.. controllers.Select(controller => new ControllerLoop(controller, options.Runtime, clock, metrics, logger))];
        var watching = cache.RunAsync(stoppingToken);
        try
        {
            await cache.SyncedAsync(stoppingToken);
            await new LeaderElection(api, options.Namespace, Names.Operator, options.Runtime, clock, metrics, logger)
                .RunAsync(term => Task.WhenAll(loops.Select(loop => loop.RunAsync(term))), stoppingToken);
        }
        finally
        {
            await watching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            loops.ForEach(loop => loop.Dispose());
        }
    }
}
