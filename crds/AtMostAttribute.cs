namespace EvalOperator.Crds;

/// <summary>The most characters, items or keys of a field. The framework's MaxLength does not survive trimming.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class AtMostAttribute(int length) : Attribute
{
    public int Length => length;
}
