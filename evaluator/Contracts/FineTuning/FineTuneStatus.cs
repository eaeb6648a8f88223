using System.Text.Json.Serialization;

namespace EvalOperator.Contracts.FineTuning;

[JsonConverter(typeof(SnakeCaseEnumConverter<JobState>))]
public enum JobState
{
    Queued,
    Running,
    Completed,
    Failed,
}

/// <summary>Where a job stands. The trainer sends it, and the evaluator adds the fields below <see cref="Report"/>.</summary>
public sealed record FineTuneStatus(string JobId, JobState Status)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Progress => Status == JobState.Running ? Math.Round(TotalSteps > 0 ? (double)(CurrentStep ?? 0) / TotalSteps.Value : 0, 4) : null;

    public int? CurrentStep { get; init; }

    public int? TotalSteps { get; init; }

    public double? LastLoss { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? SecondsLeft { get; init; }

    /// <summary>The route that serves the trained model.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? OutputPath => Report is null ? null : $"/v1/admin/models/{Report.Model}";

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Error { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FineTuneReport? Report { get; init; }

    public bool Promoted { get; init; }

    /// <summary>With its packs and base model as digests.</summary>
    public FineTuneRequest? Request { get; init; }

    public string? UpdatedAt { get; init; }

    [JsonIgnore]
    public bool HasEnded => Status is JobState.Completed or JobState.Failed;
}

/// <param name="Model">The digest of the trained model, which is stored whether or not it passed.</param>
/// <param name="Failures">Why the gate did not pass. Empty if it did.</param>
/// <param name="Regression">Null if the job named no regression pack.</param>
public sealed record FineTuneReport(string Model, IReadOnlyList<string> Failures, IReadOnlyList<Comparison> HeldBack, IReadOnlyList<Comparison>? Regression, IReadOnlyList<string> Notes)
{
    public bool Passed => Failures.Count == 0;
}

public sealed record Comparison(string Axis, int Positives, int Negatives, Rates Before, Rates After);

/// <summary>At the model's own threshold. A figure that needs an absent class is null.</summary>
public sealed record Rates(double? Recall, double? FalsePositiveRate, double? Auroc)
{
    public double? BalancedAccuracy => (Recall + 1 - FalsePositiveRate) / 2;
}
