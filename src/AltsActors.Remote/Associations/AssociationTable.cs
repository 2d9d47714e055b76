using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Event;
using Akka.Remote.Transport;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>One transport's open associations, and what each needs of the transport. Safe to use from any thread.</summary>
/// <param name="settings">The transport's settings.</param>
/// <param name="log">The transport's log.</param>
/// <param name="localAddress">The advertised address, without Akka's prefix to the scheme.</param>
/// <param name="acceptor">Completes when Akka is ready for inbound associations.</param>
/// <param name="checkHost">Says why a link's peer may not use a host, or null.</param>
internal sealed class AssociationTable(
    TransportSettings settings,
    ILoggingAdapter log,
    Address localAddress,
    Task<IAssociationEventListener> acceptor,
    Func<IConnectionLink, string?, CloseReason?> checkHost)
{
    private readonly ConcurrentDictionary<IConnectionLink, Address> _open = new();
    private readonly LogLimiter<MigrationMode> _plaintextLines = new(TimeProvider.System);

    public TransportSettings Settings => settings;

    public Address LocalAddress => localAddress;

    public Task<IAssociationEventListener> Acceptor => acceptor;

    public IEnumerable<(Address Address, IConnectionLink Link)> Open => _open.Select(entry => (entry.Value, entry.Key));

    public CloseReason? CheckHost(IConnectionLink link, string? host) => checkHost(link, host);

    /// <summary>Lists an association under the address that users see, until its connection ends.</summary>
    public void Track(IConnectionLink link, Address remote)
    {
        _open[link] = remote;
        _ = link.Ended.ContinueWith(ended => _open.TryRemove(link, out _), TaskScheduler.Default);
        if (!link.Peer.IsAuthenticated && _plaintextLines.TryLog(settings.Migration) is { } note)
            log.Warning("Connected with {0} in plaintext, without authentication.{1}", PeerText.Escape(remote.ToString()), note);
    }
}
