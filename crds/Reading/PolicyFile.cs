using EvalOperator.Crds.Guard;
using YamlDotNet.RepresentationModel;

namespace EvalOperator.Crds.Reading;

/// <summary>A <see cref="ResourceFile"/> with a <c>GuardPolicy</c>.</summary>
public static class PolicyFile
{
    public static NamedPolicy Read(string path) => Named(ResourceFile.Read(path, nameof(GuardPolicy), ResourceJson.Default.GuardPolicySpec));

    public static NamedPolicy Parse(TextReader reader) => Bind(ResourceFile.Single(reader, nameof(GuardPolicy)));

    public static NamedPolicy Bind(YamlMappingNode policy) => Named(ResourceFile.Bind(policy, ResourceJson.Default.GuardPolicySpec));

    private static NamedPolicy Named((string Name, GuardPolicySpec Spec) policy) => new(policy.Name, policy.Spec);
}
