using EvalOperator.Contracts.Models;

namespace EvalOperator.Contracts.FineTuning;

/// <param name="Packs">Each by name, id or digest.</param>
/// <param name="JobId">Without it, one is derived from the rest, so that the same request is the same job.</param>
/// <param name="RegressionPack">What the model must not forget. Up to half of it is rehearsed, and the rest must not get worse.</param>
/// <param name="Axes">Without them, every axis that has enough labels.</param>
/// <param name="Layers">How many of the encoder's layers are trained, from the top.</param>
/// <param name="MinGain">Balanced accuracy on the held-back cases must rise by more than this.</param>
public sealed record FineTuneRequest(
    IReadOnlyList<string> Packs,
    string? JobId = null,
    string Tenant = Access.Tenant.Default,
    string? RegressionPack = null,
    string BaseModel = ModelChoice.Shipped,
    IReadOnlyList<string>? Axes = null,
    int Epochs = FineTuneRequest.DefaultEpochs,
    double LearningRate = FineTuneRequest.DefaultLearningRate,
    int Layers = FineTuneRequest.DefaultLayers,
    int Seed = 1,
    double MinGain = 0,
    double MaxRecallDrop = FineTuneRequest.DefaultRecallDrop,
    double MaxFalsePositiveRise = FineTuneRequest.DefaultFalsePositiveRise,
    bool Promote = true)
{
    public const int DefaultEpochs = 5;
    public const double DefaultLearningRate = 0.0002;
    public const int DefaultLayers = 3;
    public const double DefaultRecallDrop = 0.05;
    public const double DefaultFalsePositiveRise = 0.02;
    public const int MaxPacks = 16;
    public const int MaxCases = 200_000;
    public const int MaxEpochs = 50;
    public const int MaxLayers = 6;

    /// <summary>The trainer's exit code for a job that would fail again.</summary>
    public const int FailedExitCode = 3;
}
