namespace EvalOperator.Crds;

/// <summary>The most characters, items or keys of a field. The framework's MaxLength does not survive trimming.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class AtMostAttribute(int length) : Attribute
{
    public int Length => length;
}

[AttributeUsage(AttributeTargets.Class)]
public sealed class CustomResourceAttribute(string plural, string shortName) : Attribute
{
    public string Plural => plural;

    public string ShortName => shortName;
}

/// <summary>A column of <c>kubectl get</c>. Every kind also has Ready, Reason and Age.</summary>
[AttributeUsage(AttributeTargets.Class, AllowMultiple = true)]
public sealed class ColumnAttribute(string name, string type, string jsonPath) : Attribute
{
    public string Name => name;

    public string Type => type;

    public string JsonPath => jsonPath;
}

/// <summary>A CEL rule across the fields of a type, which the API server checks.</summary>
[AttributeUsage(AttributeTargets.Class, AllowMultiple = true)]
public sealed class RuleAttribute(string expression, string message) : Attribute
{
    public string Expression => expression;

    public string Message => message;
}
