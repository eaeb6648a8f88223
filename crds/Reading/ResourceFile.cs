using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using EvalOperator.Contracts.Text;
using YamlDotNet.RepresentationModel;

namespace EvalOperator.Crds.Reading;

/// <summary>Reads the one resource of a kind in a YAML or JSON file. Other kinds in the same file are passed over.</summary>
public static class ResourceFile
{
    /// <exception cref="InvalidDataException">The message names the file, the line and the field.</exception>
    public static (string Name, TSpec Spec) Read<TSpec>(string path, string kind, JsonTypeInfo<TSpec> type)
        where TSpec : new()
    {
        try
        {
            using var reader = TextFile.Open(path);
            return Bind(Single(reader, kind), type);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    internal static YamlMappingNode Single(TextReader reader, string kind)
    {
        YamlMappingNode[] found = [.. YamlDocuments.Read(reader).OfType<YamlMappingNode>().Where(document => Text(document, "kind") == kind)];
        return found is [var only] ? only : throw new InvalidDataException($"expected one document with 'kind: {kind}', and found {found.Length}.");
    }

    internal static (string Name, TSpec Spec) Bind<TSpec>(YamlMappingNode resource, JsonTypeInfo<TSpec> type)
        where TSpec : new()
    {
        if (Text(resource, "apiVersion") != Api.GroupVersion)
        {
            throw YamlBinder.Error(resource, "apiVersion", $"must be {Api.GroupVersion}");
        }

        if (resource.Children.Keys.FirstOrDefault(key => key.ToString() is not ("apiVersion" or "kind" or "metadata" or "spec" or "status")) is { } stray)
        {
            throw YamlBinder.Error(stray, stray.ToString(), "is not a field here. Settings belong under spec");
        }

        var name = resource.Children.TryGetValue("metadata", out var metadata) && metadata is YamlMappingNode fields ? Text(fields, "name") : null;
        var spec = resource.Children.TryGetValue("spec", out var node) ? YamlBinder.ToJson(node, type, "spec") : null;
        return (name ?? "(unnamed)", spec.Deserialize(type) ?? new TSpec());
    }

    private static string? Text(YamlMappingNode node, string key) => node.Children.TryGetValue(key, out var value) ? (value as YamlScalarNode)?.Value : null;
}
