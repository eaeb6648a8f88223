using System.Net;
using System.Text.Json;
using EvalOperator.Contracts;
using EvalOperator.Contracts.Audit;
using EvalOperator.Crds;
using EvalOperator.Crds.Evaluators;
using EvalOperator.Operator.Certificates;
using EvalOperator.Operator.Runtime;

namespace EvalOperator.Operator.Controllers.Evaluators;

/// <summary>Runs each Evaluator. Its key is <c>NAMESPACE/NAME</c>.</summary>
internal sealed class EvaluatorController(ClusterCache cache, EvaluatorSecrets secrets, EvaluatorClients clients, Trust trust, ResourceWriter writer, OperatorOptions options) : IController
{
    public const string InUse = $"{Api.Group}/in-use";
    public const string ForceDelete = $"{Api.Group}/force-delete";

    private const string Configured = nameof(Configured);

    public string Name => "evaluator";

    public void Watch(Action<string> enqueue)
    {
        void ByLabel(Resource? changed, string label)
        {
            if (changed?.Metadata.Label(label) is { } name)
            {
                enqueue($"{options.Namespace}/{name}");
            }
        }

        cache.Evaluators.Changed += (old, now) => enqueue($"{(now ?? old)!.Metadata.Namespace}/{(now ?? old)!.Metadata.Name}");
        cache.EvaluatorPods.Changed += (old, now) => ByLabel(now ?? old, Names.EvaluatorLabel);
        cache.Secrets.Changed += (_, _) => cache.Evaluators.In(options.Namespace).ToList().ForEach(evaluator => enqueue($"{options.Namespace}/{evaluator.Metadata.Name}"));
        foreach (var owned in (OwnedObjects[])[cache.Deployments, cache.Services, cache.Budgets, cache.Autoscalers, cache.Volumes])
        {
            owned.Cache.Changed += (old, now) => ByLabel(now ?? old, Names.EvaluatorLabel);
        }
    }

    public async Task<TimeSpan?> ReconcileAsync(string key, CancellationToken cancellation)
    {
        if (key.Split('/') is not [var space, var name] || cache.Evaluators.Find(space, name) is not { } evaluator)
        {
            return null;
        }

        if (space != options.Namespace)
        {
            var misplaced = new Check(Configured, false, "WrongNamespace", $"Evaluators run in the operator's namespace. Create this one in {options.Namespace}.");
            await writer.SetStatusAsync(cache.Evaluators, evaluator, new EvaluatorStatus(), [Check.Ready(misplaced), misplaced], cancellation);
            return null;
        }

        // Deleting an evaluator would fail every call of its pods. The finalizer is there only while there are such pods, so it never holds up an uninstall.
        var users = cache.Pods.All.Count(pod => pod.Status?.Phase == "Running" && pod.Metadata.Label(Names.GuardedByLabel) == name);
        var protect = users > 0 && evaluator.Metadata.Annotations?.ContainsKey(ForceDelete) != true;
        evaluator = await writer.SetFinalizerAsync(cache.Evaluators, evaluator, InUse, protect, cancellation);
        if (evaluator.Metadata.DeletionTimestamp is not null && !protect)
        {
            return null;
        }

        var configured = evaluator.Metadata.DeletionTimestamp is null
            ? await ConfigureAsync(evaluator, cancellation)
            : new Check(Configured, false, "DeletionWaits", $"{users} running pods still call this evaluator (label {Names.GuardedByLabel}={name}). Stop them, or annotate it with {ForceDelete}=true.");
        var (status, serving) = await ObserveAsync(evaluator, cancellation);
        await writer.SetStatusAsync(cache.Evaluators, evaluator, status, [Check.Ready(configured, serving), configured, serving], cancellation);
        return options.PollInterval;
    }

    private async Task<Check> ConfigureAsync(Evaluator evaluator, CancellationToken cancellation)
    {
        var (spec, name) = (evaluator.Spec, evaluator.Metadata.Name);
        var database = spec.Database is null ? "" : cache.Secrets.Find(options.Namespace, spec.Database.SecretName)?.Text(spec.Database.Key);
        if (database is null)
        {
            return new Check(Configured, false, "DatabaseSecretMissing",
                $"Create the Secret {spec.Database!.SecretName} in {options.Namespace}, with a postgres:// URI or a connection string under the key {spec.Database.Key}.");
        }

        try
        {
            if (await secrets.EnsureKeysAsync(evaluator, cancellation) is { } lacking)
            {
                return new Check(Configured, false, "KeysIncomplete", $"The Secret {Names.KeysSecret(name)} has no {lacking}. Add it: the operator never changes that Secret.");
            }

            // Both are on their way into the cache, and their arrival brings this key round again.
            if (trust.Signer is not { } signer || cache.Secrets.Find(options.Namespace, Names.KeysSecret(name)) is not { } keys)
            {
                return new Check(Configured, false, "Starting", "Its keys and certificate are being made.");
            }

            await secrets.EnsureCertificateAsync(evaluator, signer, cancellation);
            await ApplyAsync(evaluator, CallText.Sha256($"{keys.Text(EvaluatorSecrets.TokenKey)}\n{keys.Text(EvaluatorSecrets.SigningKey)}\n{database}")[..16], cancellation);
            return new Check(Configured, true, Configured, "Its objects match the spec.");
        }
        catch (HttpRequestException error) when (error.StatusCode is HttpStatusCode.UnprocessableEntity or HttpStatusCode.Forbidden or HttpStatusCode.BadRequest)
        {
            return new Check(Configured, false, "Refused", $"The API server refused one of its objects: {error.Message}");
        }
    }

    private async Task ApplyAsync(Evaluator evaluator, string secretsDigest, CancellationToken cancellation)
    {
        if (evaluator.Spec.Database is null)
        {
            await cache.Volumes.ApplyAsync(KubeJson.FromModel(EvaluatorObjects.Volume(evaluator)), cancellation);
        }

        await cache.Deployments.ApplyAsync(KubeJson.FromModel(EvaluatorObjects.Deployment(evaluator, options.Images, secretsDigest)), cancellation);
        await cache.Services.ApplyAsync(KubeJson.FromModel(EvaluatorObjects.Service(evaluator)), cancellation);
        await cache.Budgets.ApplyAsync(KubeJson.FromModel(EvaluatorObjects.Budget(evaluator)), cancellation);
        await (evaluator.Spec.Autoscaling is { } autoscaling
            ? cache.Autoscalers.ApplyAsync(KubeJson.FromModel(EvaluatorObjects.Autoscaler(evaluator, autoscaling)), cancellation)
            : cache.Autoscalers.DeleteAsync(options.Namespace, Names.Workload(evaluator.Metadata.Name), cancellation));
    }

    /// <summary>Device and model are what a running pod reports, never what the spec asks for.</summary>
    private async Task<(EvaluatorStatus, Check)> ObserveAsync(Evaluator evaluator, CancellationToken cancellation)
    {
        var name = evaluator.Metadata.Name;
        var deployment = cache.Deployments.Cache.Find(options.Namespace, Names.Workload(name));
        var rollout = deployment?.Fields.TryGetValue("status", out var json) == true ? json.Deserialize<Rollout>(KubeJson.Options) : null;
        var status = new EvaluatorStatus { ReadyReplicas = rollout?.ReadyReplicas ?? 0, Url = Names.EvaluatorUrl(name, options.Namespace).GetLeftPart(UriPartial.Authority) };
        var trouble = EvaluatorHealth.Trouble(cache.EvaluatorPods.All.Where(pod => pod.Metadata.Label(Names.EvaluatorLabel) == name));
        if (status.ReadyReplicas == 0)
        {
            var refused = rollout?.Conditions?.Find(condition => condition is { Type: "ReplicaFailure", Status: "True" });
            return (status, trouble ?? new Check(EvaluatorHealth.Type, false, refused is null ? "Starting" : "PodsRefused", refused?.Message ?? "No pod is ready yet."));
        }

        try
        {
            var report = await clients.For(name).ReadinessAsync(cancellation);
            (status.Device, status.ModelDigest, status.Model) = (report.Device, report.Model, report.Model[..Math.Min(report.Model.Length, "sha256:".Length + 12)]);
            return (status, EvaluatorHealth.Of(evaluator, report, trouble));
        }
        catch (EvaluatorException error)
        {
            return (status, new Check(EvaluatorHealth.Type, false, "Unreachable", $"{error.Message} Check the NetworkPolicies of {options.Namespace}."));
        }
    }

    private sealed record Rollout(int ReadyReplicas, List<Condition>? Conditions);
}
