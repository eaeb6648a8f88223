namespace EvalOperator.Sidecar.Protocols.ChatCompletions;

internal static class ChatRoute
{
    /// <summary>Matches under any prefix, and in every spelling that some server would route to the same handler.</summary>
    /// <param name="upstream">Its own path counts too: a variable may hold the URL of the endpoint itself.</param>
    public static bool Matches(HttpRequest request, string upstream)
    {
        if (HttpMethods.IsOptions(request.Method) || HttpMethods.IsHead(request.Method) || (HttpMethods.IsGet(request.Method) && !HasBody(request)))
        {
            return false;
        }

        var segments = new List<string>();
        var path = Uri.UnescapeDataString(upstream + request.Path.Value).Split('?', '#', '\0')[0];
        foreach (var segment in path.Split('/', '\\').Select(segment => segment.Split(';')[0].Trim().ToLowerInvariant()).Where(segment => segment is not ("" or ".")))
        {
            if (segment != "..")
            {
                segments.Add(segment);
            }
            else if (segments.Count > 0)
            {
                segments.RemoveAt(segments.Count - 1);
            }
        }

        return segments is [.., "chat", "completions"];
    }

    private static bool HasBody(HttpRequest request) => request.ContentLength > 0 || request.Headers.TransferEncoding.Count > 0;
}
