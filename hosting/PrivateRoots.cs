using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace EvalOperator.Hosting;

/// <summary>Trusts certificate authorities besides the system's. The host name is checked all the same.</summary>
public static class PrivateRoots
{
    /// <param name="roots">Asked at each handshake, so that they can change.</param>
    public static RemoteCertificateValidationCallback Validator(Func<X509Certificate2Collection> roots) => (_, certificate, presented, errors) =>
    {
        if (errors != SslPolicyErrors.RemoteCertificateChainErrors || certificate is not X509Certificate2 leaf || presented is null)
        {
            return errors == SslPolicyErrors.None;
        }

        using var chain = new X509Chain { ChainPolicy = presented.ChainPolicy.Clone() };
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(roots());
        return chain.Build(leaf);
    };

    public static X509Certificate2Collection FromPem(string pem)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPem(pem);
        return certificates;
    }
}
