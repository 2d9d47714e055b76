using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Chooses what a node accepts and dials in its phase, and says what became of its TLS settings.</summary>
/// <exception cref="Akka.Configuration.ConfigurationException">From the constructor: the TLS settings are unusable.</exception>
internal sealed class Migrator(TransportSettings settings, ILoggingAdapter log) : IDisposable
{
    /// <summary>How often DotNetty looks for a renewal in a folder or store.</summary>
    private static readonly TimeSpan PollInterval = TimeSpan.FromMinutes(1);

    private readonly TlsPolicy? _policy =
        settings is { Migration: not MigrationMode.Off, Tls: { } tls } ? new TlsPolicy(tls, log) : null;

    private Timer? _poll;

    public ConnectionProtocol Accepting(ConnectionProtocol secure) =>
        settings.Migration == MigrationMode.Off ? secure : new EitherProtocol(secure, Old(dialled: null));

    public ConnectionProtocol Dialling(Address remote, ConnectionProtocol secure) =>
        settings.Migration == MigrationMode.AcceptAlts ? Old(remote) : secure;

    /// <summary>Called once the node listens.</summary>
    /// <param name="usesTlsIdentity">True if the TLS certificate is the ALTS identity too.</param>
    /// <param name="verifiesHosts">True if ALTS checks host names.</param>
    public void Start(bool usesTlsIdentity, bool verifiesHosts)
    {
        if (settings.Tls is not { } tls)
            return;

        if (usesTlsIdentity)
        {
            log.Info(
                "{Setting} is not set, so the ALTS identity is the certificate of {Source}. Keep enable-ssl on while it is.",
                settings.PathOf(Setting.Certificate.Key), tls.Name);
        }

        if (_policy is null && !usesTlsIdentity)
        {
            log.Warning(
                "DotNetty's enable-ssl is on, but no TLS setting applies to this transport while migration is off. "
                + "Only {Setting} decides who may connect; host names are checked by its verify-hosts.",
                settings.PathOf("trust"));
            return;
        }

        foreach (var warning in Warnings(tls, verifiesHosts))
            log.Warning("{Warning}", warning);
        _poll = new Timer(_ => Poll(tls), null, TimeSpan.Zero, PollInterval);
    }

    public void Dispose() => _poll?.Dispose();

    private ConnectionProtocol Old(Address? dialled) =>
        _policy is null ? new PlaintextProtocol() : new TlsProtocol(_policy, settings, dialled);

    private IEnumerable<string> Warnings(DotNettyTls tls, bool verifiesHosts)
    {
        if (tls.OverrulesHocon)
            yield return $"{tls.Name} replaces all of {DotNettyKeys.Path}.ssl, as it does in DotNetty.";

        if (tls.Ssl.Validator is not null && settings.Files.Allow.Count == 0)
        {
            yield return $"The validation callback of {tls.Name} does not judge ALTS peers. "
                + $"To limit their names too, set {settings.PathOf(Setting.Allow.Key)}.";
        }

        if (tls.Ssl is { Validator: null, ValidatesHost: true } && !verifiesHosts)
        {
            yield return "DotNetty's validate-certificate-hostname does not apply to ALTS peers. "
                + $"To check their hosts too, turn on {settings.PathOf(Setting.VerifyHosts.Key)}.";
        }
    }

    private void Poll(DotNettyTls tls)
    {
        try
        {
            tls.Ssl.Poll(log);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // On a timer's thread, it would end the process.
            log.Warning(error, "Looking for a renewed certificate in {Source} failed.", tls.Name);
        }
    }
}
