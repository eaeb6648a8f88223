using System.Runtime.InteropServices;
using System.Text;

namespace EvalOperator.Hosting;

/// <summary>Files that hold keys or users' text: readable by their owner alone, and either whole on disk or absent.</summary>
public static class PrivateFile
{
    public const string PartialSuffix = ".partial";

    private const UnixFileMode OwnerReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static string CreateFolder(string path) =>
        (OperatingSystem.IsWindows() ? Directory.CreateDirectory(path) : Directory.CreateDirectory(path, OwnerReadWrite | UnixFileMode.UserExecute)).FullName;

    public static void Write(string path, ReadOnlySpan<byte> content) => Publish(path, content, partial => File.Move(partial, path, overwrite: true));

    /// <summary>Writes the file unless it exists. Of several processes that try at once, exactly one succeeds.</summary>
    public static void WriteOnce(string path, ReadOnlySpan<byte> content) => Publish(path, content, partial =>
    {
        // File.Move looks first and then renames, so two callers can both win. A hard link fails if the name is taken.
        if ((OperatingSystem.IsWindows() || Link(Native(partial), Native(path)) != 0) && !File.Exists(path))
        {
            File.Move(partial, path);
        }
    });

    private static void Publish(string path, ReadOnlySpan<byte> content, Action<string> giveName)
    {
        var partial = $"{path}.{Guid.NewGuid():N}{PartialSuffix}";
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerReadWrite;
        }

        try
        {
            using (var file = new FileStream(partial, options))
            {
                file.Write(content);
                file.Flush(flushToDisk: true);
            }

            giveName(partial);
            SyncFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    // A new name survives a power cut only once its folder is synced, and .NET cannot open a folder.
    private static void SyncFolder(string folder)
    {
        if (!OperatingSystem.IsWindows() && Open(Native(folder), 0) is >= 0 and var descriptor)
        {
            using var handle = new Microsoft.Win32.SafeHandles.SafeFileHandle(descriptor, ownsHandle: true);
            RandomAccess.FlushToDisk(handle);
        }
    }

    private static byte[] Native(string path) => Encoding.UTF8.GetBytes(path + '\0');

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "link")]
    private static extern int Link(byte[] existing, byte[] name);
}
