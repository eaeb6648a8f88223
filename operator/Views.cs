using System.Text;
using EvalOperator.Crds;

namespace EvalOperator.Operator;

// The few fields of built-in kinds that the operator reads.

internal sealed record Secret : Resource
{
    public Dictionary<string, byte[]> Data { get; set; } = [];

    public string? Text(string key) => Data.TryGetValue(key, out var bytes) && bytes.Length > 0 ? Encoding.UTF8.GetString(bytes) : null;
}

internal sealed record Pod : Resource
{
    public PodSpec? Spec { get; set; }

    public PodStatus? Status { get; set; }

    public bool HasSidecar => Spec?.InitContainers?.Any(container => container.Name == Names.Sidecar) == true;
}

internal sealed record PodSpec(List<NamedContainer>? InitContainers);

internal sealed record NamedContainer(string Name);

internal sealed record PodStatus(string? Phase);

/// <summary>An evaluator's or a trainer's pod, with what explains why it does not run.</summary>
internal sealed record OwnPod : Resource
{
    public OwnPodStatus? Status { get; set; }
}

internal sealed record OwnPodStatus(List<Condition>? Conditions, List<ContainerStatus>? ContainerStatuses);

internal sealed record ContainerStatus(bool Ready, ContainerState? State, ContainerState? LastState);

internal sealed record ContainerState(StateDetail? Waiting, StateDetail? Terminated);

internal sealed record StateDetail(string? Reason, string? Message);

internal sealed record WebhookConfiguration : Resource
{
    public List<Webhook> Webhooks { get; set; } = [];
}

internal sealed record Webhook(string Name, WebhookClient ClientConfig);

internal sealed record WebhookClient(byte[]? CaBundle);
