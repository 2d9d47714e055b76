using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Akka.Event;
using Akka.Remote.Transport.DotNetty;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>What a node presents over TLS, and whom it accepts: DotNetty's decisions, each with its reason.</summary>
/// <exception cref="Akka.Configuration.ConfigurationException">From the constructor: the settings are unusable.</exception>
internal sealed class TlsPolicy(DotNettyTls tls, ILoggingAdapter log)
{
    private readonly DotNettySsl _ssl = tls.Ssl;

    public bool IsMutual => _ssl.IsMutual;

    /// <exception cref="AltsException">A folder, store or callback has none.</exception>
    public X509Certificate2 GetCertificate()
    {
        try
        {
            return tls.GetCertificate(log);
        }
        catch (CredentialException error)
        {
            throw new AltsException(Refusal(CloseCode.BadCertificate, error.Message, "Add a valid certificate with its key."));
        }
    }

    /// <summary>Why the peer is refused, or null. A server asks only if <see cref="IsMutual"/>.</summary>
    public CloseReason? Check(X509Certificate2? certificate, X509Chain? chain, string peer, SslPolicyErrors errors)
    {
        if (certificate is null)
        {
            return Refusal(
                CloseCode.BadCertificate,
                $"The peer showed no TLS certificate, which {tls.Name} requires.",
                "Turn on require-mutual-authentication there too.");
        }

        var which = $"TLS certificate {PeerText.Quote(certificate.Subject)} from {PeerText.Quote(certificate.Issuer)}";
        if (_ssl.Validator is { } validator)
            return Ask(() => validator(certificate, chain, peer, errors, log), which);

        if (!_ssl.SuppressesValidation && (errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) != SslPolicyErrors.None)
            return ChainRefusal(chain, which);

        return _ssl.ValidatesHost && errors.HasFlag(SslPolicyErrors.RemoteCertificateNameMismatch)
            ? Refusal(
                CloseCode.HostMismatch,
                $"The {which} does not cover the host of {PeerText.Escape(peer)}.",
                "Issue it with that host as a SAN, as validate-certificate-hostname requires.")
            : null;
    }

    private static CloseReason? Ask(Func<bool> validator, string which)
    {
        const string Callback = $"The validation callback of {nameof(DotNettySslSetup)}";
        const string Remedy = "Check the callback, and what it logged.";
        try
        {
            return validator() ? null : Refusal(CloseCode.Refused, $"{Callback} refused the {which}.", Remedy);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return Refusal(CloseCode.Refused, $"{Callback} threw on the {which}. {CloseReason.From(error).Detail}", Remedy);
        }
    }

    private static CloseReason ChainRefusal(X509Chain? chain, string which)
    {
        var faults = (chain?.ChainStatus ?? []).Aggregate(X509ChainStatusFlags.NoError, (all, one) => all | one.Status);
        var detail = $"The {which} fails validation: {faults}.";
        return faults switch
        {
            X509ChainStatusFlags.NotTimeValid => new CloseReason(CloseCode.CertificateExpired, detail),
            X509ChainStatusFlags.NotValidForUsage => new CloseReason(CloseCode.WrongKeyUsage, detail),
            _ => Refusal(
                CloseCode.UntrustedAuthority,
                detail,
                $"TLS trusts the system's roots, not {Setting.Authorities.Key}: install the CA and its intermediates there."),
        };
    }

    private static CloseReason Refusal(CloseCode code, string detail, string remedy) => new(code, detail) { Remedy = remedy };
}
