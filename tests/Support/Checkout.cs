namespace EvalOperator.TestSupport;

public static class Checkout
{
    public static string Root { get; } = Find(new DirectoryInfo(AppContext.BaseDirectory));

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    /// <summary>A program of the solution, as built in this configuration.</summary>
    public static string Built(string name) => PathOf($"artifacts/bin/EvalOperator.{name}/{new DirectoryInfo(AppContext.BaseDirectory).Name}/EvalOperator.{name}.dll");

    private static string Find(DirectoryInfo? folder) =>
        folder is null ? throw new DirectoryNotFoundException("The tests run from a checkout.")
        : File.Exists(Path.Combine(folder.FullName, "EvalOperator.sln")) ? folder.FullName
        : Find(folder.Parent);
}
