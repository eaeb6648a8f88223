using System.ComponentModel;

namespace EvalOperator.Crds.FineTuning;

[CustomResource("finetunejobs", "ftj")]
[Description("Trains the detectors on your own labelled packs, and promotes the result if it passes a gate. Create it in the operator's namespace.")]
[Column("Phase", "string", ".status.phase")]
[Column("Step", "string", ".status.step")]
[Column("Loss", "number", ".status.loss")]
[Column("Left", "string", ".status.timeLeft")]
[Column("Before", "number", ".status.before")]
[Column("After", "number", ".status.after")]
[Rule("self.metadata.name.size() <= 48 && !self.metadata.name.contains('.')", "metadata.name must have at most 48 characters and no dot, since a Job is named after it")]
public sealed record FineTuneJob : Resource, IHasStatus<FineTuneJobStatus>
{
    [Description("What to train on, and what the result must achieve. It cannot be changed."), System.ComponentModel.DataAnnotations.Required]
    public FineTuneJobSpec Spec { get; set; } = new();

    [Description("How far it has come.")]
    public FineTuneJobStatus? Status { get; set; }
}

public enum JobPhase
{
    Pending,
    Running,
    Promoted,
    Passed,
    Rejected,
    Failed,
}

public sealed record FineTuneJobStatus : ResourceStatus
{
    [Description("Promoted, Passed (without promotion), Rejected (by the gate) and Failed are final.")]
    public JobPhase Phase { get; set; }

    [Description("The Evaluator that it was registered with.")]
    public string? Evaluator { get; set; }

    [Description("Its id in the evaluator's API.")]
    public string? JobId { get; set; }

    [Description("Steps done, of all.")]
    public string? Step { get; set; }

    [Description("The latest training loss.")]
    public double? Loss { get; set; }

    [Description("The time that training still needs, at its speed so far.")]
    public string? TimeLeft { get; set; }

    [Description("The base model's balanced accuracy on the held-back cases.")]
    public double? Before { get; set; }

    [Description("The trained model's balanced accuracy on the held-back cases.")]
    public double? After { get; set; }

    [Description("The digest of the trained model, for an Evaluator's spec.model.")]
    public string? Model { get; set; }

    [Description("Recall and false positives before and after, by split and axis.")]
    public List<string>? Results { get; set; }
}
