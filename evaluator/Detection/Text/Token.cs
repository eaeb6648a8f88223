namespace EvalOperator.Detection.Text;

/// <summary>A vocabulary entry, and the characters of the original text that it stands for.</summary>
public readonly record struct Token(int Id, int Start, int End);
