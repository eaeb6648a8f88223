using System.Globalization;
using System.Net;
using EvalOperator.Sidecar.Forwarding;

namespace EvalOperator.Sidecar;

/// <summary>One port that applications call, and where its calls go.</summary>
/// <param name="Upstream">Null if there is none, and then <paramref name="Problem"/> is what calls are told.</param>
public sealed record Route(IPEndPoint Listen, Uri? Upstream, string? Problem = null)
{
    /// <summary>
    /// Reads <c>PORT CANDIDATE…</c>, where each candidate is a variable's name or a URL, and the first that has a value wins.
    /// A bad value fails only its own route: an application may carry a variable that it never uses.
    /// </summary>
    public static Route Parse(string text, Func<string, string?> environment)
    {
        var words = text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        if (words.Length < 2 || !ushort.TryParse(words[0], CultureInfo.InvariantCulture, out var port))
        {
            throw new InvalidDataException("--route takes a port, and then variables or URLs, separated by spaces.");
        }

        var listen = new IPEndPoint(IPAddress.Loopback, port);
        var (name, value) = words.Skip(1)
            .Select(word => word.Contains("://", StringComparison.Ordinal) ? ("The default", word) : (word, environment(word)))
            .FirstOrDefault(candidate => !string.IsNullOrWhiteSpace(candidate.Item2));
        try
        {
            return value is null ? new Route(listen, null, $"{words[1]} has no value.") : new Route(listen, HttpUrl.Parse(value, name));
        }
        catch (InvalidDataException error)
        {
            return new Route(listen, null, error.Message);
        }
    }
}
