using System.Net;

namespace EvalOperator.Contracts;

/// <summary>The evaluator refused a request, or could not be reached.</summary>
public sealed class EvaluatorException(HttpStatusCode status, string code, string message, Exception? inner = null) : Exception(message, inner)
{
    public HttpStatusCode Status { get; } = status;

    /// <summary>One of the codes of <see cref="ApiError"/>.</summary>
    public string Code { get; } = code;

    public static EvaluatorException Invalid(string message) => new(HttpStatusCode.BadRequest, ApiError.Validation, message);

    public static EvaluatorException NotFound(string message) => new(HttpStatusCode.NotFound, ApiError.NotFound, message);
}
