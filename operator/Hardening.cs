using k8s.Models;

namespace EvalOperator.Operator;

internal static class Hardening
{
    /// <summary>Meets the <c>restricted</c> Pod Security level by itself, whatever the pod's own settings.</summary>
    public static V1SecurityContext Restricted(long? user = null) => new()
    {
        RunAsNonRoot = true,
        RunAsUser = user,
        AllowPrivilegeEscalation = false,
        ReadOnlyRootFilesystem = true,
        Capabilities = new V1Capabilities { Drop = ["ALL"] },
        SeccompProfile = new V1SeccompProfile { Type = "RuntimeDefault" },
    };
}
