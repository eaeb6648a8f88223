using Yarp.ReverseProxy.Forwarder;

namespace EvalOperator.Sidecar.Forwarding;

/// <summary>Where the requests of one route go: <c>/x</c> becomes <c>URL/x</c>, and a <c>/v1</c> that ends the URL is not doubled.</summary>
internal sealed class UpstreamAddress(Uri url)
{
    private readonly QueryString _query = new(url.Query);

    public string Prefix { get; } = url.GetLeftPart(UriPartial.Path).TrimEnd('/');

    public string Host => url.Authority;

    public Uri For(HttpRequest request)
    {
        var doubled = Prefix.EndsWith("/v1", StringComparison.Ordinal) && url.AbsolutePath != "/" && request.Path.StartsWithSegments("/v1", StringComparison.Ordinal);
        return RequestUtilities.MakeDestinationAddress(doubled ? Prefix[..^"/v1".Length] : Prefix, request.Path, _query.Add(request.QueryString));
    }
}
