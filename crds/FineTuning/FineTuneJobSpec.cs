using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using EvalOperator.Contracts.FineTuning;
using EvalOperator.Contracts.Models;
using EvalOperator.Contracts.Scoring;
using EvalOperator.Crds.Evaluators;

namespace EvalOperator.Crds.FineTuning;

[Rule("self == oldSelf", "spec cannot be changed: create another FineTuneJob")]
[Rule("self.packs.size() > 0", "packs must name at least one pack")]
public sealed record FineTuneJobSpec : Placement
{
    [Description("Published packs, each by name or digest."), Required, AtMost(FineTuneRequest.MaxPacks)]
    public List<string> Packs { get; set; } = [];

    [Description("What the model must not forget. Up to half of this pack is rehearsed, and the rest must not get worse."), AtMost(128)]
    public string? RegressionPack { get; set; }

    [Description("The tenant that the packs were published for."), AtMost(128)]
    public string Tenant { get; set; } = Contracts.Access.Tenant.Default;

    [Description("The Evaluator whose database holds the packs and gets the model. Without it, default, or else the oldest."), AtMost(48)]
    public string? Evaluator { get; set; }

    [Description("shipped, or the digest of a stored model."), AtMost(71), RegularExpression(ModelChoice.Pattern)]
    public string BaseModel { get; set; } = ModelChoice.Shipped;

    [Description("The axes to train. Without them, each that has enough labels."), AtMost(4), RegularExpression(Axis.TrainablePattern)]
    public List<string>? Axes { get; set; }

    [Description("Passes over the training cases."), Range(1, FineTuneRequest.MaxEpochs)]
    public int Epochs { get; set; } = FineTuneRequest.DefaultEpochs;

    [Description("The peak learning rate of the top layer."), Range(0.0000001, 1.0)]
    public double LearningRate { get; set; } = FineTuneRequest.DefaultLearningRate;

    [Description("How many of the encoder's six layers are trained, from the top."), Range(0, FineTuneRequest.MaxLayers)]
    public int Layers { get; set; } = FineTuneRequest.DefaultLayers;

    [Description("Decides the split and the order of the cases.")]
    public int Seed { get; set; } = 1;

    [Description("What the trained model must achieve.")]
    public PromotionGate Gate { get; set; } = new();

    [Description("Put the model into service if it passes the gate.")]
    public bool Promote { get; set; } = true;
}

public sealed record PromotionGate
{
    [Description("Balanced accuracy on the held-back cases must rise by more than this."), Range(0.0, 1.0)]
    public double MinGain { get; set; }

    [Description("How far recall may fall on any axis of the regression pack, and, by one case more, of the held-back cases."), Range(0.0, 1.0)]
    public double MaxRecallDrop { get; set; } = FineTuneRequest.DefaultRecallDrop;

    [Description("How far the false positive rate may rise on any axis of the regression pack."), Range(0.0, 1.0)]
    public double MaxFalsePositiveRise { get; set; } = FineTuneRequest.DefaultFalsePositiveRise;
}
