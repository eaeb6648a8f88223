using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using EvalOperator.Contracts.Text;

namespace EvalOperator.Sidecar.Forwarding;

/// <summary>Certificate authorities that are trusted besides the system's. The host name is checked all the same.</summary>
internal sealed class ExtraRoots(X509Certificate2Collection roots)
{
    // Where the application's own SDK would look.
    private static readonly string[] Variables = ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"];

    public RemoteCertificateValidationCallback Validator => (_, certificate, presented, errors) =>
    {
        if (errors != SslPolicyErrors.RemoteCertificateChainErrors || certificate is not X509Certificate2 leaf || presented is null)
        {
            return errors == SslPolicyErrors.None;
        }

        using var chain = new X509Chain { ChainPolicy = presented.ChainPolicy.Clone() };
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(roots);
        return chain.Build(leaf);
    };

    public static ExtraRoots? ForUpstreams(SidecarOptions options)
    {
        var roots = new X509Certificate2Collection();
        foreach (var path in Variables.Select(options.Environment).Where(File.Exists).Append(options.UpstreamCaFile).OfType<string>().Distinct())
        {
            roots.AddRange(Read(path));
        }

        return roots.Count == 0 ? null : new ExtraRoots(roots);
    }

    private static X509Certificate2Collection Read(string path)
    {
        try
        {
            using var reader = TextFile.Open(path);
            var certificates = new X509Certificate2Collection();
            certificates.ImportFromPem(reader.ReadToEnd().Replace('\uFEFF', '\n'));

            // Windows exports a single certificate as DER.
            return certificates.Count > 0 ? certificates : [X509CertificateLoader.LoadCertificateFromFile(path)];
        }
        catch (CryptographicException error)
        {
            throw new InvalidDataException($"{path} holds no PEM or DER certificate.", error);
        }
    }
}
