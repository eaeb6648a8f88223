using System.Net;
using EvalOperator.Contracts;
using EvalOperator.Hosting;
using EvalOperator.Operator.Certificates;
using EvalOperator.Operator.Controllers.Evaluators;

namespace EvalOperator.Operator.Controllers;

/// <summary>Reaches evaluators through their Services, with their wildcard tokens.</summary>
internal sealed class EvaluatorClients(ClusterCache cache, Trust trust, OperatorOptions options) : IDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler
    {
        UseProxy = false,
        ConnectTimeout = TimeSpan.FromSeconds(3),
        PooledConnectionLifetime = TimeSpan.FromMinutes(1),
        ConnectCallback = options.ConnectToEvaluator,
        SslOptions = { RemoteCertificateValidationCallback = PrivateRoots.Validator(() => trust.Roots) },
    })
    { Timeout = TimeSpan.FromSeconds(10) };

    public EvaluatorClient For(string evaluator) => new(_http, Names.EvaluatorUrl(evaluator, options.Namespace), () =>
        cache.Secrets.Find(options.Namespace, Names.KeysSecret(evaluator))?.Text(EvaluatorSecrets.TokenKey)?.Trim()
        ?? throw new EvaluatorException(HttpStatusCode.ServiceUnavailable, ApiError.Unavailable, $"The Secret {Names.KeysSecret(evaluator)} has no token yet."));

    public void Dispose() => _http.Dispose();
}
