using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using EvalOperator.Contracts.Text;
using EvalOperator.Crds.Guard;
using EvalOperator.Crds.Reading;
using EvalOperator.Operator.Controllers.Policies;
using EvalOperator.Operator.Injection;
using EvalOperator.Operator.Manifests;
using YamlDotNet.RepresentationModel;

namespace EvalOperator.Cli;

internal static class InjectCommand
{
    private const string TrustPlaceholder = "(the operator's CA bundle)";

    private static readonly Option<string[]> Files = new("--filename", "-f")
    {
        Description = "Manifests, or - for standard input. GuardPolicies, ConfigMaps and Secrets among them are taken into account.",
        Required = true,
    };

    private static readonly Option<string> Space = new("--operator-namespace") { Description = "Where the operator runs.", DefaultValueFactory = _ => "evaloperator-system" };

    public static Command Create()
    {
        var command = new Command("inject", "Show the JSON patch that each pod or pod template would get, with no cluster.\nExample: evalctl inject -f deployment.yaml")
        {
            Files, Space, SharedOptions.Output,
        };
        command.SetAction(Run);
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        (JsonNode Json, GuardPolicy? Policy)[] documents = [.. parsed.GetRequiredValue(Files).SelectMany(Read)];
        var keys = documents.Select(document => document.Json).Where(json => KindOf(json) is "Secret" or "ConfigMap")
            .GroupBy(json => new EnvSource(KindOf(json) == "Secret", NameOf(json)))
            .ToDictionary(same => same.Key, same => EnvSource.KeysOf(same.Last()));
        var results = new JsonArray();
        foreach (var (json, pod) in documents.Select(document => (document.Json, Pod: PodOf(document.Json))).Where(entry => entry.Pod is not null))
        {
            var result = new JsonObject { ["target"] = $"{KindOf(json)}/{NameOf(json)}" };
            try
            {
                var labels = PodInjection.Labels(pod!);
                var policy = PolicyRanking.Choose(documents.Select(document => document.Policy).OfType<GuardPolicy>(), labels);
                var request = new InjectionRequest(pod!, policy, policy.Spec.Evaluator ?? "default", parsed.GetRequiredValue(Space), TrustPlaceholder, keys);
                (result["policy"], result["patch"]) = PodInjection.OptsOut(labels) ? (null, []) : (policy.Name, PodInjection.Patch(request));
            }
            catch (Exception error) when (error is InvalidDataException or InvalidOperationException or FormatException)
            {
                throw new InvalidDataException($"{result["target"]} cannot be guarded. {(error is InvalidDataException ? "" : "A field has the wrong type. ")}{error.Message}", error);
            }

            results.Add(result);
        }

        if (results.Count == 0)
        {
            throw new InvalidDataException("The files hold no pod and no workload with a pod template.");
        }

        Console.WriteLine(parsed.WantsJson() ? results.ToJsonString(new JsonSerializerOptions { WriteIndented = true }) : YamlWriter.Write(results).TrimEnd());
    }

    private static List<(JsonNode, GuardPolicy?)> Read(string path)
    {
        try
        {
            using var reader = path == "-" ? TextFile.Open(Console.OpenStandardInput()) : TextFile.Open(path);

            // kubectl get -o yaml wraps several objects in a List.
            var documents = YamlDocuments.Read(reader).OfType<YamlMappingNode>()
                .SelectMany(document => document.Children.TryGetValue("items", out var items) && items is YamlSequenceNode list ? list.OfType<YamlMappingNode>() : [document]);
            return [.. documents.Select(document => (Yaml: document, Json: YamlJson.From(document)!)).Select(document => (
                document.Json,
                KindOf(document.Json) == nameof(GuardPolicy) && PolicyFile.Bind(document.Yaml) is var policy ? new GuardPolicy { Metadata = { Name = policy.Name }, Spec = policy.Spec } : null))];
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    private static JsonNode? PodOf(JsonNode json) =>
        ((JsonNode?[])[json, At(json, "spec", "template"), At(json, "spec", "jobTemplate", "spec", "template")]).FirstOrDefault(pod => At(pod, "spec", "containers") is not null);

    private static JsonNode? At(JsonNode? json, params string[] path) => path.Aggregate(json, (node, key) => (node as JsonObject)?[key]);

    private static string? KindOf(JsonNode json) => At(json, "kind")?.ToString();

    private static string NameOf(JsonNode json) => (At(json, "metadata", "name") ?? At(json, "metadata", "generateName"))?.ToString() ?? "";
}
