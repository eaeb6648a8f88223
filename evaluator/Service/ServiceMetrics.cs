using EvalOperator.Service.Models;
using Prometheus;

namespace EvalOperator.Service;

internal sealed class ServiceMetrics
{
    public ServiceMetrics(IMetricFactory factory, CollectorRegistry registry, ServedModel model)
    {
        RequestSeconds = factory.CreateHistogram(
            "evaloperator_evaluator_request_seconds", "Time to answer a request.", ["route", "status"], new HistogramConfiguration { Buckets = Histogram.ExponentialBuckets(0.001, 3, 11) });
        Records = factory.CreateCounter("evaloperator_evaluator_records_total", "Records that were acknowledged.", ["tenant", "verdict"]);
        CommitSize = factory.CreateHistogram(
            "evaloperator_evaluator_commit_records", "Records that shared one commit.", new HistogramConfiguration { Buckets = Histogram.ExponentialBuckets(1, 4, 5) });
        ChainBroken = factory.CreateGauge("evaloperator_evaluator_chain_broken", "1 once a chain was found not to match its checkpoint.", ["tenant"]);
        Escalations = factory.CreateCounter("evaloperator_evaluator_escalations_total", "Scores that a guard LLM was asked about.", ["axis", "verdict"]);

        var serving = factory.CreateGauge("evaloperator_evaluator_model_info", "The model in service.", ["digest"]);
        var passes = factory.CreateCounter("evaloperator_evaluator_forward_passes_total", "Windows that a model scored. Cached ones do not count.");
        registry.AddBeforeCollectCallback(() =>
        {
            passes.IncTo(model.Passes);
            serving.GetAllLabelValues().Where(labels => labels[0] != model.Digest).ToList().ForEach(serving.RemoveLabelled);
            serving.WithLabels(model.Digest).Set(1);
        });
    }

    public Histogram RequestSeconds { get; }

    public Counter Records { get; }

    public Counter Escalations { get; }

    public Histogram CommitSize { get; }

    public Gauge ChainBroken { get; }
}
