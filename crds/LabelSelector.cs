using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace EvalOperator.Crds;

public sealed record LabelSelector
{
    [Description("Labels that a pod must have, with these values."), AtMost(64)]
    public Dictionary<string, string>? MatchLabels { get; set; }

    [Description("Further requirements, all of which must hold."), AtMost(64)]
    public List<LabelRequirement>? MatchExpressions { get; set; }
}

public sealed record LabelRequirement
{
    [Description("The label's key."), Required, AtMost(317)]
    public string Key { get; set; } = "";

    [Description("How the label relates to the values."), Required]
    public LabelOperator Operator { get; set; }

    [Description("The values, for In and NotIn."), AtMost(256)]
    public List<string>? Values { get; set; }
}

public enum LabelOperator
{
    In,
    NotIn,
    Exists,
    DoesNotExist,
}
