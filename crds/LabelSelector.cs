using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace EvalOperator.Crds;

public sealed record LabelSelector
{
    [Description("Labels that a pod must have, with these values."), AtMost(64)]
    public Dictionary<string, string>? MatchLabels { get; set; }

    [Description("Further requirements, all of which must hold."), AtMost(64)]
    public List<LabelRequirement>? MatchExpressions { get; set; }

    public int CountRequirements() => (MatchLabels?.Count ?? 0) + (MatchExpressions?.Count ?? 0);

    public bool Matches(IReadOnlyDictionary<string, string>? labels) =>
        (MatchLabels ?? []).All(wanted => labels?.GetValueOrDefault(wanted.Key) == wanted.Value)
        && (MatchExpressions ?? []).TrueForAll(requirement => requirement.Accepts(labels?.GetValueOrDefault(requirement.Key)));
}

[Rule("(self.operator in ['In', 'NotIn']) == (has(self.values) && size(self.values) > 0)", "values is required for In and NotIn, and not allowed for Exists and DoesNotExist")]
public sealed record LabelRequirement
{
    [Description("The label's key."), Required, AtMost(317)]
    public string Key { get; set; } = "";

    [Description("How the label relates to the values."), Required]
    public LabelOperator Operator { get; set; }

    [Description("The values, for In and NotIn."), AtMost(256)]
    public List<string>? Values { get; set; }

    /// <param name="value">Null if the label is absent.</param>
    public bool Accepts(string? value) => Operator switch
    {
        LabelOperator.In => value is not null && Values?.Contains(value) == true,
        LabelOperator.NotIn => value is null || Values?.Contains(value) != true,
        LabelOperator.Exists => value is not null,
        _ => value is null,
    };
}

public enum LabelOperator
{
    In,
    NotIn,
    Exists,
    DoesNotExist,
}
