using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using System.Text.RegularExpressions;
using EvalOperator.Contracts;

namespace EvalOperator.Service.Http;

/// <summary>Reads a request's body and query, with errors that name the field.</summary>
internal static partial class RequestReading
{
    /// <summary>The content type is not checked, since <c>curl -d</c> sends the wrong one.</summary>
    public static async Task<T> ReadAsync<T>(this HttpRequest request, JsonTypeInfo<T> type)
    {
        try
        {
            return await JsonSerializer.DeserializeAsync(request.Body, type, request.HttpContext.RequestAborted) ?? throw EvaluatorException.Invalid("The body must be a JSON object.");
        }
        catch (JsonException error)
        {
            var field = error.Path is null or "$" ? "The body" : $"'{error.Path.TrimStart('$', '.')}'";
            throw EvaluatorException.Invalid(error switch
            {
                { InnerException: JsonException } => $"The body is not valid JSON at line {error.LineNumber + 1}, byte {error.BytePositionInLine + 1}.",
                _ when Missing().Match(error.Message) is { Success: true } missing => $"{field} lacks {missing.Groups[1].Value}.",
                _ when error.Message.StartsWith("Duplicate", StringComparison.Ordinal) => $"{field} is given twice.",
                _ => $"{field} has the wrong type, is null, or is not UTF-8.",
            });
        }
    }

    /// <returns>Null if the query parameter is absent or empty.</returns>
    public static string? Text(this HttpRequest request, string name) => request.Query[name] switch
    {
        { Count: > 1 } => throw EvaluatorException.Invalid($"'{name}' is given twice."),
        var value => string.IsNullOrEmpty(value) ? null : value.ToString(),
    };

    public static long? Number(this HttpRequest request, string name, long min, long max) => request.Text(name) is not { } text
        ? null
        : long.TryParse(text, CultureInfo.InvariantCulture, out var value) && value >= min && value <= max
            ? value
            : throw EvaluatorException.Invalid($"'{name}' must be a whole number from {min} to {max}.");

    [GeneratedRegex("missing required properties[^:]*: (.*?)\\.?$")]
    private static partial Regex Missing();
}
