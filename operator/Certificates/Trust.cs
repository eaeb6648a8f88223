using System.Security.Cryptography.X509Certificates;
using EvalOperator.Hosting;

namespace EvalOperator.Operator.Certificates;

/// <summary>The CA as the shared Secret now has it, and this replica's own certificate from it.</summary>
internal sealed class Trust(ClusterCache cache, OperatorOptions options, TimeProvider clock)
{
    private readonly Lock _state = new();
    private (string? Version, Authorities Authorities, X509Certificate2Collection Roots) _read = (null, new Authorities([]), []);
    private (string? Issuer, X509Certificate2? Certificate) _webhook;

    public Authorities Authorities => Read().Authorities;

    public X509Certificate2Collection Roots => Read().Roots;

    public Authority? Signer => Authorities.Signer(clock.GetUtcNow());

    /// <summary>Null until the leader has made the CA.</summary>
    public X509Certificate2? WebhookCertificate
    {
        get
        {
            lock (_state)
            {
                if (Signer is { } signer && signer.Pair.Certificate != _webhook.Issuer)
                {
                    _webhook = (signer.Pair.Certificate, signer.Issue(Names.ServiceHost(Names.Operator, options.Namespace)).Load());
                }

                return _webhook.Certificate;
            }
        }
    }

    private (string? Version, Authorities Authorities, X509Certificate2Collection Roots) Read()
    {
        lock (_state)
        {
            // A Secret that has been deleted leaves the last CA in use, and the leader writes it back.
            if (cache.Secrets.Find(options.Namespace, Names.CaSecret) is { } secret && secret.Metadata.ResourceVersion != _read.Version)
            {
                var authorities = Authorities.From(secret);
                _read = (secret.Metadata.ResourceVersion, authorities, PrivateRoots.FromPem(authorities.Bundle));
            }

            return _read;
        }
    }
}
