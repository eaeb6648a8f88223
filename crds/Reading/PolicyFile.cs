using System.Text.Json;
using EvalOperator.Contracts.Text;
using EvalOperator.Crds.Guard;
using YamlDotNet.RepresentationModel;

namespace EvalOperator.Crds.Reading;

/// <summary>Reads the one <c>GuardPolicy</c> in a YAML or JSON file. Other kinds in the same file are passed over.</summary>
public static class PolicyFile
{
    private const string Kind = "GuardPolicy";

    /// <exception cref="InvalidDataException">The message names the file, the line and the field.</exception>
    public static NamedPolicy Read(string path)
    {
        try
        {
            using var reader = TextFile.Open(path);
            return Parse(reader);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    public static NamedPolicy Parse(TextReader reader)
    {
        YamlMappingNode[] policies = [.. YamlDocuments.Read(reader).OfType<YamlMappingNode>().Where(document => Text(document, "kind") == Kind)];
        return policies is [var policy] ? Bind(policy) : throw new InvalidDataException($"expected one document with 'kind: {Kind}', and found {policies.Length}.");
    }

    public static NamedPolicy Bind(YamlMappingNode policy)
    {
        if (Text(policy, "apiVersion") != Api.GroupVersion)
        {
            throw YamlBinder.Error(policy, "apiVersion", $"must be {Api.GroupVersion}");
        }

        if (policy.Children.Keys.FirstOrDefault(key => key.ToString() is not ("apiVersion" or "kind" or "metadata" or "spec" or "status")) is { } stray)
        {
            throw YamlBinder.Error(stray, stray.ToString(), "is not a field here. Settings belong under spec");
        }

        var name = policy.Children.TryGetValue("metadata", out var metadata) && metadata is YamlMappingNode fields ? Text(fields, "name") : null;
        var spec = policy.Children.TryGetValue("spec", out var node) ? YamlBinder.ToJson(node, ResourceJson.Default.GuardPolicySpec, "spec") : null;
        return new NamedPolicy(name ?? "(unnamed)", spec.Deserialize(ResourceJson.Default.GuardPolicySpec) ?? new GuardPolicySpec());
    }

    private static string? Text(YamlMappingNode node, string key) => node.Children.TryGetValue(key, out var value) ? (value as YamlScalarNode)?.Value : null;
}
