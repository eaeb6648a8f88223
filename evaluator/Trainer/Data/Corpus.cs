using System.Security.Cryptography;
using System.Text;
using EvalOperator.Contracts.Packs;

namespace EvalOperator.Trainer.Data;

/// <summary>The <c>*.train</c> files of one data folder, divided into what is trained on and what calibrates. It opens no test file.</summary>
internal sealed class Corpus(string folder, Func<string, int> validationPercent)
{
    private const string Suffix = ".train.jsonl.gz";

    private readonly Dictionary<string, ILookup<bool, PackCase>> _sources = [];

    public PackCase[] Training(string source) => [.. Load(source)[false]];

    public PackCase[] Validation(string source) => [.. Load(source)[true]];

    public PackCase[] Whole(string source) => [.. Training(source), .. Validation(source)];

    private ILookup<bool, PackCase> Load(string source)
    {
        if (!_sources.TryGetValue(source, out var split))
        {
            _sources[source] = split = PackReader.Read(Path.Combine(folder, source + Suffix)).ToLookup(row => Percentile(row) < validationPercent(source));
        }

        return split;
    }

    // Cases that share a context or a prompt fall on the same side.
    private static uint Percentile(PackCase row)
    {
        var key = row.Context.Count > 0 ? row.Context[0] : row.Prompt.Length > 0 ? row.Prompt : row.Id;
        return BitConverter.ToUInt32(SHA256.HashData(Encoding.UTF8.GetBytes(key))) % 100;
    }
}
