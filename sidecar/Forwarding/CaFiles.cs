using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using EvalOperator.Contracts.Text;
using EvalOperator.Hosting;

namespace EvalOperator.Sidecar.Forwarding;

/// <summary>Reads the certificate authorities that a flag or a variable names.</summary>
public static class CaFiles
{
    private const int MaxBytes = 8 * 1024 * 1024;

    // Where the application's own SDK would look.
    private static readonly string[] Variables = ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"];

    public static X509Certificate2Collection Read(string path)
    {
        if (new FileInfo(path).Length > MaxBytes)
        {
            throw new InvalidDataException($"{path} is longer than {MaxBytes} bytes, so it is not a CA bundle.");
        }

        try
        {
            using var reader = TextFile.Open(path);
            var certificates = PrivateRoots.FromPem(reader.ReadToEnd().Replace('\uFEFF', '\n'));

            // Windows exports a single certificate as DER.
            return certificates.Count > 0 ? certificates : [X509CertificateLoader.LoadCertificateFromFile(path)];
        }
        catch (CryptographicException error)
        {
            throw new InvalidDataException($"{path} holds no PEM or DER certificate.", error);
        }
    }

    internal static X509Certificate2Collection ForUpstreams(SidecarOptions options) =>
        [.. Variables.Select(options.Environment).Where(File.Exists).Append(options.UpstreamCaFile).OfType<string>().Distinct().SelectMany(Read)];
}
