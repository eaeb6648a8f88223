namespace EvalOperator.Service;

/// <summary>What an evaluator keeps outside the database, and the embedded database itself.</summary>
/// <param name="ExternalKeyFile">A key file that is managed elsewhere, such as a mounted Secret. It is never generated.</param>
public sealed record DataFolder(string Root, string? ExternalKeyFile = null)
{
    public string KeyFile => ExternalKeyFile ?? Path.Combine(Root, "signing.keys");

    public string Checkpoints => Path.Combine(Root, "checkpoints");

    public string Sqlite => $"sqlite:{Path.Combine(Root, "audit.db")}";
}
