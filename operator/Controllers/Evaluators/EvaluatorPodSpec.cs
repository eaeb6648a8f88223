using System.Globalization;
using EvalOperator.Crds;
using EvalOperator.Crds.Evaluators;
using k8s.Models;

namespace EvalOperator.Operator.Controllers.Evaluators;

internal static class EvaluatorPodSpec
{
    private const long User = 1654;
    private const string Data = "/var/lib/evaloperator";
    private const string Keys = "/etc/evaloperator/keys";
    private const string Tls = "/etc/evaloperator/tls";

    public static V1PodSpec Of(Evaluator evaluator, Images images)
    {
        var (spec, name) = (evaluator.Spec, evaluator.Metadata.Name);
        return new V1PodSpec
        {
            ServiceAccountName = Names.EvaluatorAccount,
            EnableServiceLinks = false,
            RuntimeClassName = spec.Gpu?.RuntimeClassName,
            NodeSelector = spec.NodeSelector,
            Tolerations = Tolerations(spec),
            TerminationGracePeriodSeconds = 45,
            SecurityContext = new V1PodSecurityContext { RunAsNonRoot = true, RunAsUser = User, RunAsGroup = User, FsGroup = User },
            TopologySpreadConstraints =
                [new V1TopologySpreadConstraint { MaxSkew = 1, TopologyKey = "kubernetes.io/hostname", WhenUnsatisfiable = "ScheduleAnyway", LabelSelector = EvaluatorObjects.Selector(evaluator) }],
            Containers = [Container(evaluator, images)],
            Volumes =
            [
                spec.Database is null
                    ? new V1Volume { Name = "data", PersistentVolumeClaim = new V1PersistentVolumeClaimVolumeSource { ClaimName = Names.Workload(name) } }
                    : new V1Volume { Name = "data", EmptyDir = new V1EmptyDirVolumeSource() },
                new V1Volume { Name = "keys", Secret = new V1SecretVolumeSource { SecretName = Names.KeysSecret(name) } },
                new V1Volume { Name = "tls", Secret = new V1SecretVolumeSource { SecretName = Names.TlsSecret(name) } },
                new V1Volume { Name = "tmp", EmptyDir = new V1EmptyDirVolumeSource() },
            ],
        };
    }

    private static V1Container Container(Evaluator evaluator, Images images)
    {
        var spec = evaluator.Spec;
        List<V1EnvVar> environment = [FromSecret("EVALOPERATOR_TOKEN", Names.KeysSecret(evaluator.Metadata.Name), EvaluatorSecrets.TokenKey)];
        if (spec.Database is { } database)
        {
            environment.Add(FromSecret("EVALOPERATOR_DATABASE", database.SecretName, database.Key));
        }

        // Not /ready, which needs the database. Without it a pod still scores, while sidecars spool their records.
        static V1Probe Probe(int period, int failures) =>
            new() { HttpGet = new V1HTTPGetAction { Path = "/health", Port = "https", Scheme = "HTTPS" }, PeriodSeconds = period, FailureThreshold = failures, TimeoutSeconds = 3 };

        return new V1Container
        {
            Name = "evaluator",
            Image = spec.Image ?? images.Of(spec.Gpu is null ? "evaluator" : "evaluator-cuda"),
            ImagePullPolicy = images.PullPolicy,
            Args =
            [
                "--listen", $":{Names.EvaluatorPort}", "--data-dir", Data, "--key-file", $"{Keys}/{EvaluatorSecrets.SigningKey}", "--tls-dir", Tls,
                "--token-audience", Names.TokenAudience, "--device", spec.Gpu is null ? "cpu" : "cuda", "--stop-delay", "5",
            ],
            Env = environment,
            Ports = [new V1ContainerPort { Name = "https", ContainerPort = Names.EvaluatorPort, Protocol = "TCP" }],
            Resources = Resources(spec),
            StartupProbe = Probe(period: 2, failures: 150),
            ReadinessProbe = Probe(period: 5, failures: 2),
            LivenessProbe = Probe(period: 10, failures: 6),
            SecurityContext = Hardening.Restricted(),
            TerminationMessagePolicy = "FallbackToLogsOnError",
            VolumeMounts =
            [
                new V1VolumeMount { Name = "data", MountPath = Data },
                new V1VolumeMount { Name = "keys", MountPath = Keys, ReadOnlyProperty = true },
                new V1VolumeMount { Name = "tls", MountPath = Tls, ReadOnlyProperty = true },
                new V1VolumeMount { Name = "tmp", MountPath = "/tmp" },
            ],
        };
    }

    private static V1ResourceRequirements Resources(EvaluatorSpec spec)
    {
        static Dictionary<string, ResourceQuantity> Convert(Dictionary<string, Quantity>? amounts) => (amounts ?? []).ToDictionary(entry => entry.Key, entry => new ResourceQuantity(entry.Value.Text));

        var (requests, limits) = (Convert(spec.Resources?.Requests), Convert(spec.Resources?.Limits));

        // Kubernetes takes a lone limit as the request too, and a default above it would be refused.
        foreach (var (resource, amount) in ((string, string)[])[("cpu", "500m"), ("memory", "512Mi")])
        {
            if (!limits.ContainsKey(resource))
            {
                requests.TryAdd(resource, new ResourceQuantity(amount));
            }
        }

        if (spec.Gpu is { } gpu)
        {
            limits[Gpu.ResourceName] = new ResourceQuantity(gpu.Count.ToString(CultureInfo.InvariantCulture));
        }

        return new V1ResourceRequirements { Requests = requests.Count > 0 ? requests : null, Limits = limits.Count > 0 ? limits : null };
    }

    private static List<V1Toleration>? Tolerations(EvaluatorSpec spec)
    {
        List<V1Toleration> tolerations = [.. (spec.Tolerations ?? []).Select(given => new V1Toleration
        {
            Key = given.Key, OperatorProperty = given.Operator?.ToString(), Value = given.Value, Effect = given.Effect?.ToString(), TolerationSeconds = given.TolerationSeconds,
        })];
        if (spec.Gpu is not null)
        {
            tolerations.Add(new V1Toleration { Key = Gpu.ResourceName, OperatorProperty = "Exists", Effect = "NoSchedule" });
        }

        return tolerations.Count > 0 ? tolerations : null;
    }

    private static V1EnvVar FromSecret(string name, string secret, string key) =>
        new() { Name = name, ValueFrom = new V1EnvVarSource { SecretKeyRef = new V1SecretKeySelector { Name = secret, Key = key } } };
}
