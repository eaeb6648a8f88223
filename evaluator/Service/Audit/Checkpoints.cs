using System.Globalization;
using System.Text;
using EvalOperator.Hosting;
using EvalOperator.Service.Signing;
using EvalOperator.Service.Storage;

namespace EvalOperator.Service.Audit;

/// <summary>
/// Signed heads of the chains, kept outside the database. What is left of a chain whose tail was cut off is valid by
/// itself, and only a checkpoint shows that there was more.
/// </summary>
internal sealed class Checkpoints(DataFolder data, Database database, KeyRing keys)
{
    private const string Suffix = ".checkpoint";

    // By kind and not by name: a database that is restored under another name must still answer to its checkpoints.
    private readonly string _folder = Path.Combine(data.Checkpoints, database.Kind);

    public IEnumerable<string> Tenants => Directory.Exists(_folder) ? Directory.EnumerateFiles(_folder, $"*{Suffix}").Select(Path.GetFileNameWithoutExtension).OfType<string>() : [];

    public string Sign(string tenant, ChainHead head) => Sign(tenant, head, keys.Current);

    /// <returns>Null unless one of the keys signed it for this tenant.</returns>
    public ChainHead? Open(string tenant, string checkpoint) =>
        checkpoint.Split('.') is ["v1", var count, var mac, var keyId, _] && long.TryParse(count, CultureInfo.InvariantCulture, out var entries)
        && keys.Find(keyId) is { } key && SigningKey.Same(checkpoint, Sign(tenant, new ChainHead(entries, mac), key))
            ? new ChainHead(entries, mac)
            : null;

    public string? Read(string tenant) => File.Exists(PathOf(tenant)) ? File.ReadAllText(PathOf(tenant)).Trim() : null;

    public void Write(string tenant, string checkpoint)
    {
        PrivateFile.CreateFolder(_folder);
        PrivateFile.Write(PathOf(tenant), Encoding.ASCII.GetBytes(checkpoint + "\n"));
    }

    public string PathOf(string tenant) => Path.Combine(_folder, tenant + Suffix);

    private static string Sign(string tenant, ChainHead head, SigningKey key)
    {
        var entries = head.Entries.ToString(CultureInfo.InvariantCulture);
        return $"v1.{entries}.{head.Head}.{key.Id}.{key.Mac("checkpoint", tenant, entries, head.Head)}";
    }
}
