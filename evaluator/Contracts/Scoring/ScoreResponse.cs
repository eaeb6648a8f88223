namespace EvalOperator.Contracts.Scoring;

/// <param name="Thresholds">The model's own thresholds, which <see cref="AxisScore.Triggered"/> was judged by.</param>
/// <param name="Model">The digest of the weights and their calibration.</param>
public sealed record ScoreResponse(IReadOnlyList<ScoreResult> Results, IReadOnlyDictionary<string, double> Thresholds, string Model);

/// <param name="Scores">By axis. An axis that could not run is absent.</param>
public sealed record ScoreResult(IReadOnlyDictionary<string, AxisScore> Scores);
