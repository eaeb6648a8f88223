using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace EvalOperator.Service.Http;

/// <summary>The <c>tls.crt</c>, <c>tls.key</c> and <c>ca.crt</c> of a folder. They are read again as they change, so a rotation needs no restart.</summary>
internal sealed class ServerCertificate(ServiceOptions options, TimeProvider clock)
{
    private static readonly TimeSpan Remembered = TimeSpan.FromSeconds(1);

    private readonly Lock _state = new();
    private (long At, string Pem, X509Certificate2 Certificate, string? Trust)? _read;

    public X509Certificate2? Current => Read()?.Certificate;

    public string? Trust => Read()?.Trust;

    private (long At, string Pem, X509Certificate2 Certificate, string? Trust)? Read()
    {
        lock (_state)
        {
            if (options.TlsFolder is not { } folder || (_read is { } recent && clock.GetElapsedTime(recent.At) < Remembered))
            {
                return _read;
            }

            try
            {
                var (pem, ca) = (File.ReadAllText(Path.Combine(folder, "tls.crt")), Path.Combine(folder, "ca.crt"));
                var certificate = pem == _read?.Pem ? _read.Value.Certificate : X509Certificate2.CreateFromPem(pem, File.ReadAllText(Path.Combine(folder, "tls.key")));
                return _read = (clock.GetTimestamp(), pem, certificate, File.Exists(ca) ? File.ReadAllText(ca) : null);
            }
            catch (Exception error) when (error is IOException or CryptographicException or ArgumentException)
            {
                // Caught between two files of an update, the last pair still serves.
                return _read ?? throw new InvalidDataException($"{folder} has no matching tls.crt and tls.key: {error.Message}", error);
            }
        }
    }
}
