using System.Collections.Concurrent;
using System.Diagnostics;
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
    private const string Connection = "The connection with \"{Peer}\" at {Address} (id {ConnectionId})";

    // To Akka, two handles that were dialled to one address are equal.
    private readonly ConcurrentDictionary<AltsAssociationHandle, Address> _open = new(ReferenceEqualityComparer.Instance);
    private readonly ConcurrentDictionary<(Address Node, int Uid), ReadingWatch> _latestInbound = new();
    private readonly LogLimiter<Line> _lines = new(TimeProvider.System);

    private enum Line
    {
        Migrant,
        Backlog,
        SilentClose,
        SecondDial,
    }

    public TransportSettings Settings => settings;

    public Address LocalAddress => localAddress;

    public Task<IAssociationEventListener> Acceptor => acceptor;

    public required NodeTraits OwnTraits { get; init; }

    /// <summary>Null unless this node offers the direct path.</summary>
    public required DirectTransport? DirectPath { get; init; }

    /// <summary>Null if every trusted peer is a member.</summary>
    public required AccessPolicy? Access { get; init; }

    /// <summary>Each has its <see cref="AltsAssociationHandle.Node"/>.</summary>
    public IEnumerable<AltsAssociationHandle> Open => _open.Select(entry => entry.Key);

    public CloseReason? CheckHost(IConnectionLink link, string? host) => checkHost(link, host);

    /// <summary>Null for a member.</summary>
    /// <exception cref="AltsException">The peer may not have that address.</exception>
    public ClientGuard? Admit(IConnectionLink link, Address address, bool dialled)
    {
        if (dialled && !With(address).Any(other => other.Guard is null))
            Access?.CheckAnswerer(link.Peer, address);
        return Access?.Admit(link, address, isTaken: With(address).Any(other => other.Link.Peer.Name != link.Peer.Name));
    }

    /// <summary>Lists an association under the address that users see, until its connection ends.</summary>
    public void Track(AltsAssociationHandle handle)
    {
        var node = _open[handle] = handle.Node!;
        _ = handle.Link.Ended.ContinueWith(ended => _open.TryRemove(handle, out _), TaskScheduler.Default);
        foreach (var opposite in With(node).Where(other => other.IsInbound != handle.IsInbound))
            handle.IsDialledBack = opposite.IsDialledBack = true;
        if (handle.IsInbound)
            _ = NoteInboundAsync(handle, node);
        if (With(node).Any(one => one.Guard is null))
        {
            foreach (var client in With(node).Where(one => one.Guard is { IsEnforcing: true }))
                client.Link.End(new CloseReason(CloseCode.AccessDenied, "A member has connected under this client's address."));
        }

        if (!handle.Link.Peer.IsAuthenticated && _lines.TryLog(Line.Migrant) is { } note)
        {
            var how = settings.Tls is null ? "in plaintext, without authentication"
                : $"over TLS, not ALTS, with {handle.Link.Peer.Certificate?.ToString() ?? "no certificate"}";
            log.Warning(
                "Connected with {Address} {How}, on connection {ConnectionId}.{Note}",
                PeerText.Escape(node.ToString()), how, handle.Link.Id, note);
        }
    }

    /// <summary>A node that was dialled has said which life it is.</summary>
    public void OnAnswered(AltsAssociationHandle handle)
    {
        if (_latestInbound.TryGetValue((handle.Node!, handle.Reading.Uid), out var inbound))
            handle.NoteRival(inbound);
    }

    /// <summary>
    /// Akka dialled a node although that node had connected, so it only reads that connection, and will go on dialling for
    /// ever. It does answer over a connection that comes while it has no other. A peer that is leaving needs no answer, and its
    /// last messages may still be on their way.
    /// </summary>
    public void OnUnreachable(Address remote, long dialled)
    {
        var unanswered = With(remote.WithProtocol(settings.AkkaScheme)).Where(one => one.IsInbound && one.Opened < dialled);
        foreach (var handle in unanswered.Where(one => !one.IsLeaving))
        {
            handle.Link.End(new CloseReason(
                CloseCode.ConnectFailed, "The peer cannot be dialled back, and Akka will answer it only over a new connection.")
            {
                Remedy = "None is needed for a client behind NAT. Otherwise check the peer's public-hostname and public-port.",
            });
        }
    }

    public void WarnOfBacklog(AltsAssociationHandle handle, long bytes)
    {
        if (handle.LastWarned is { } last && Stopwatch.GetElapsedTime(last) < LogLimiter<Line>.Window)
            return;

        handle.LastWarned = Stopwatch.GetTimestamp();
        Warn(
            Line.Backlog, handle,
            " has {Backlog} bytes waiting, more than {Setting}. They are kept in memory and will be late. Send less, or find "
            + "out why the link or the peer is slow.",
            bytes, settings.PathOf("write-queue-size"));
    }

    public void WarnOfSilentClose(AltsAssociationHandle handle) => Warn(
        Line.SilentClose, handle, " was closed without Akka's goodbye. Its process ended, or a proxy between dropped it.");

    public void WarnOfSecondDial(AltsAssociationHandle handle) => Warn(
        Line.SecondDial, handle, " is being replaced, since Akka dialled twice. The messages that wait for it may be lost.");

    /// <summary>
    /// Akka puts an inbound connection aside while it dials, so one that has ended matters until that dial has.
    /// </summary>
    private async Task NoteInboundAsync(AltsAssociationHandle handle, Address node)
    {
        var entry = KeyValuePair.Create((node, handle.Reading.Uid), handle.Reading);
        _latestInbound[entry.Key] = entry.Value;
        foreach (var other in With(node).Where(other => other != handle))
            other.NoteRival(handle.Reading);

        await handle.Link.Ended.ConfigureAwait(false);
        await Task.Delay(settings.AkkaHandshakeTimeout).ConfigureAwait(false);
        _latestInbound.TryRemove(entry);
    }

    private IEnumerable<AltsAssociationHandle> With(Address node) =>
        _open.Where(entry => entry.Value.Equals(node)).Select(entry => entry.Key);

    private void Warn(Line kind, AltsAssociationHandle handle, string what, params object[] fields)
    {
        if (_lines.TryLog(kind) is not { } note)
            return;

        var (peer, address) = (PeerText.Escape(handle.Link.Peer.Name), PeerText.Escape(handle.Node?.ToString()));
        log.Warning(Connection + what + "{Note}", [peer, address, handle.Link.Id, .. fields, note]);
    }
}
