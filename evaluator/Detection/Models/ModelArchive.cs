using System.Formats.Tar;
using System.Security.Cryptography;

namespace EvalOperator.Detection.Models;

/// <summary>A model folder as one thing: its digest, and the tar in which it travels.</summary>
public static class ModelArchive
{
    public static string Digest(string folder)
    {
        using var all = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var name in ModelManifest.Files)
        {
            using var file = File.OpenRead(Path.Combine(folder, name));
            all.AppendData(SHA256.HashData(file));
        }

        return "sha256:" + Convert.ToHexStringLower(all.GetHashAndReset());
    }

    public static MemoryStream Pack(string folder)
    {
        var archive = new MemoryStream();
        using (var writer = new TarWriter(archive, TarEntryFormat.Ustar, leaveOpen: true))
        {
            foreach (var name in ModelManifest.Files)
            {
                using var file = File.OpenRead(Path.Combine(folder, name));
                writer.WriteEntry(new UstarTarEntry(TarEntryType.RegularFile, name) { DataStream = file });
            }
        }

        archive.Position = 0;
        return archive;
    }

    /// <summary>Takes a model's own files and nothing else, so an archive cannot write outside the folder.</summary>
    public static void Unpack(Stream archive, string folder)
    {
        Directory.CreateDirectory(folder);
        var missing = ModelManifest.Files.ToHashSet();
        using var reader = new TarReader(archive, leaveOpen: true);
        while (reader.GetNextEntry() is { } entry)
        {
            if (entry.DataStream is { } data && Path.GetFileName(entry.Name) is var name && missing.Remove(name))
            {
                using var file = File.Create(Path.Combine(folder, name));
                data.CopyTo(file);
            }
        }

        if (missing.Count > 0)
        {
            throw new InvalidDataException($"The archive is not a model: it lacks {string.Join(", ", missing)}.");
        }
    }
}
