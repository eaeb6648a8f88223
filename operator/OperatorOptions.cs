using System.Net;
using EvalOperator.Operator.Injection;
using EvalOperator.Operator.Runtime;
using k8s;

namespace EvalOperator.Operator;

public sealed record OperatorOptions
{
    public required KubernetesClientConfiguration Cluster { get; init; }

    /// <summary>Where the operator and every evaluator run.</summary>
    public required string Namespace { get; init; }

    public required IPEndPoint Webhook { get; init; }

    /// <summary>Where probes and metrics are served.</summary>
    public required IPEndPoint Admin { get; init; }

    public Images Images { get; init; } = new();

    public SidecarResources SidecarResources { get; init; } = new();

    /// <summary>Admit a pod that cannot be injected, with a warning, instead of refusing it.</summary>
    public bool AdmitUnguarded { get; init; }

    /// <summary>Whether RBAC lets the webhook see which keys a Secret in <c>envFrom</c> has.</summary>
    public bool ReadEnvFromSecrets { get; init; } = true;

    public TimeSpan CaLifetime { get; init; } = TimeSpan.FromDays(365);

    /// <summary>How often evaluators are asked for their health and their counts.</summary>
    public TimeSpan PollInterval { get; init; } = TimeSpan.FromSeconds(10);

    public RuntimeSettings Runtime { get; init; } = new();

    /// <summary>Connects to evaluators where there is no cluster DNS.</summary>
    public Func<SocketsHttpConnectionContext, CancellationToken, ValueTask<Stream>>? ConnectToEvaluator { get; init; }

    /// <summary>Takes the logs in place of standard error.</summary>
    public ILoggerProvider? Logs { get; init; }
}

/// <summary>The images that the operator puts in pods: <c>REPOSITORY/NAME:TAG</c>.</summary>
public sealed record Images(string Repository = "evaloperator", string Tag = "0.1.0", string PullPolicy = "IfNotPresent")
{
    public string Of(string name) => $"{Repository}/{name}:{Tag}";
}
