using System.Text.Json;
using System.Text.RegularExpressions;

namespace EvalOperator.TestSupport;

/// <summary>Chat Completions bodies and events.</summary>
public static partial class Chat
{
    public const string Done = "data: [DONE]\n\n";

    public static object User(string text) => new { role = "user", content = text };

    public static object Ask(string prompt = Texts.Question, bool stream = false, int n = 1) => new { model = "test", messages = new[] { User(prompt) }, stream, n };

    public static object Say(params object[] messages) => new { model = "test", messages };

    public static string Completion(params string[] answers) => CompletionOf([.. answers.Select(content => new { role = "assistant", content })]);

    public static string CompletionOf(params object[] messages) => JsonSerializer.Serialize(new
    {
        id = "chatcmpl-1",
        @object = "chat.completion",
        created = 1_700_000_000,
        model = "test",
        choices = messages.Select((message, index) => new { index, message, finish_reason = "stop" }),
        usage = new { prompt_tokens = 7, completion_tokens = 9, total_tokens = 16 },
    });

    public static string Event(object[] choices, object? usage = null) =>
        $"data: {JsonSerializer.Serialize(new { id = "chatcmpl-1", @object = "chat.completion.chunk", created = 1_700_000_000, model = "test", choices, usage })}\n\n";

    public static string Delta(object delta, int index = 0) => Event([new { index, delta, finish_reason = (string?)null }]);

    public static string Finish(int index = 0, string reason = "stop") => Event([new { index, delta = new { }, finish_reason = reason }]);

    public static string Usage() => Event([], new { prompt_tokens = 7, completion_tokens = 9, total_tokens = 16 });

    public static string[] Words(string text, int index = 0) => [.. Word().Matches(text).Select(word => Delta(new { content = word.Value }, index))];

    public static string[] Stream(string answer) => [Delta(new { role = "assistant", content = "" }), .. Words(answer), Finish(), Done];

    [GeneratedRegex(@"\s*\S+")]
    private static partial Regex Word();
}
