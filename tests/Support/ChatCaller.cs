using System.Text;
using System.Text.Json;

namespace EvalOperator.TestSupport;

/// <summary>Calls a sidecar as an application would.</summary>
public class ChatCaller(Uri url)
{
    public const string Path = "/v1/chat/completions";

    public Uri Url => url;

    /// <param name="body">Bytes and strings are sent as they are, and anything else as JSON.</param>
    public HttpRequestMessage Request(object body, string path = Path)
    {
        var bytes = body as byte[] ?? Encoding.UTF8.GetBytes(body as string ?? JsonSerializer.Serialize(body));
        var target = new Uri(url.GetLeftPart(UriPartial.Authority) + path, new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true });
        return new HttpRequestMessage(HttpMethod.Post, target) { Content = new ByteArrayContent(bytes) { Headers = { { "Content-Type", "application/json" } } } };
    }

    public Task<HttpResponseMessage> OpenAsync(object body) => TestEvaluator.Http.SendAsync(Request(body), HttpCompletionOption.ResponseHeadersRead);

    public async Task<Reply> PostAsync(object body, string path = Path, Action<HttpRequestMessage>? adjust = null)
    {
        using var request = Request(body, path);
        adjust?.Invoke(request);
        return await Reply.ReadAsync(await TestEvaluator.Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead));
    }

    public async Task<Reply> GetAsync(string path) => await Reply.ReadAsync(await TestEvaluator.Http.GetAsync(new Uri(url, path)));
}
