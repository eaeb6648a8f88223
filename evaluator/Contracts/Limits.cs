namespace EvalOperator.Contracts;

/// <summary>What the evaluator accepts in one request.</summary>
public static class Limits
{
    public const int DefaultTokens = 262_144;
    public const int MaxTokens = 2_097_152;
    public const int MaxItems = 10_000;
    public const int MaxSamples = 32;
    public const int MaxBodyBytes = 64 * 1024 * 1024;
    public const long MaxUploadBytes = 1024 * 1024 * 1024;
    public const int MaxPackCases = 1_000_000;

    /// <summary>So much text fits in <see cref="MaxBodyBytes"/> even if every character is written as an escape.</summary>
    public const int MaxCharacters = 10_000_000;
}
