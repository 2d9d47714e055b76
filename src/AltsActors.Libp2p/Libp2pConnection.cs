using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>
/// A connection to a libp2p node: yamux on the Noise channel, with a stream for each protocol id. It answers the peer's ping and
/// identify by itself, and owns the inner stream.
/// </summary>
public sealed class Libp2pConnection : IAsyncDisposable
{
    // The identify answer lists the ids, and js-libp2p reads at most 8 KiB of it.
    private const int MaxHandledLength = 4096;
    private static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(10);

    private readonly YamuxLink _link;
    private readonly Negotiation _negotiation;
    private readonly InboundStreams _inbound;

    private Libp2pConnection(Libp2pPeer peer, YamuxLink link, Negotiation negotiation, InboundStreams inbound) =>
        (Peer, _link, _negotiation, _inbound) = (peer, link, negotiation, inbound);

    /// <summary>Who the peer is. Unless the protocol expects one peer, check this before you accept a stream.</summary>
    public Libp2pPeer Peer { get; }

    /// <summary>Gives the reason once the connection has ended. It never throws.</summary>
    public Task<CloseReason> Closed => _link.Closed;

    /// <summary>Dials, and waits for a sign that the server has accepted. If it fails, the inner stream is disposed.</summary>
    /// <param name="inner">A connected stream.</param>
    /// <param name="protocol">The identity and the expected peer. yamux is offered whether or not it is listed.</param>
    /// <param name="handles">The protocol ids that the peer may open, for <see cref="AcceptStreamAsync"/>.</param>
    /// <param name="timeout">For each step of connecting, for opening a stream and for closing; 10 s by default.</param>
    /// <param name="cancellationToken">Abandons the attempt.</param>
    /// <exception cref="AltsException">The handshake failed or was refused, or the peer has no yamux.</exception>
    /// <exception cref="ArgumentException">A protocol id is malformed, or the protocol lists another muxer.</exception>
    public static Task<Libp2pConnection> ConnectAsync(
        Stream inner,
        Libp2pProtocol protocol,
        IEnumerable<string>? handles = null,
        TimeSpan? timeout = null,
        CancellationToken cancellationToken = default) =>
        StartAsync(inner, Side.Client, protocol, handles, timeout ?? DefaultTimeout, cancellationToken);

    /// <summary>Takes the listener's role. If it fails, the inner stream is disposed.</summary>
    /// <inheritdoc cref="ConnectAsync" />
    public static Task<Libp2pConnection> AcceptAsync(
        Stream inner,
        Libp2pProtocol protocol,
        IEnumerable<string>? handles = null,
        TimeSpan? timeout = null,
        CancellationToken cancellationToken = default) =>
        StartAsync(inner, Side.Server, protocol, handles, timeout ?? DefaultTimeout, cancellationToken);

    /// <summary>Opens a stream, and waits for the peer to agree to its protocol.</summary>
    /// <param name="protocolId">Such as <c>/echo/1.0.0</c>.</param>
    /// <param name="cancellationToken">Abandons the stream.</param>
    /// <exception cref="AltsException">The peer lacks the protocol, too many are open, or the connection ended.</exception>
    public async Task<Libp2pStream> OpenStreamAsync(string protocolId, CancellationToken cancellationToken = default)
    {
        var selection = new MultistreamSelect(Side.Client, CheckId(protocolId, nameof(protocolId)));
        cancellationToken.ThrowIfCancellationRequested();
        Libp2pStream stream;
        lock (_link.Gate)
            stream = new Libp2pStream(_link, _link.Session.Open());
        try
        {
            stream.ProtocolId = await _negotiation.RunAsync(stream, selection, cancellationToken).ConfigureAwait(false);
            return stream;
        }
        catch
        {
            stream.Abort();
            await stream.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>The next stream of a handled protocol that the peer opens. Null once the connection has closed.</summary>
    /// <exception cref="AltsException">The connection has failed.</exception>
    public async Task<Libp2pStream?> AcceptStreamAsync(CancellationToken cancellationToken = default) =>
        await _inbound.TakeAsync(cancellationToken).ConfigureAwait(false)
        ?? (await Closed.ConfigureAwait(false) is { IsError: true } reason ? throw new AltsException(reason) : null);

    /// <summary>
    /// Resets the streams whose writes are not complete, waits for the peer to receive the others, and closes.
    /// <see cref="Closed"/> then has the code <see cref="CloseCode.Closed"/> if the peer confirmed that.
    /// </summary>
    public async ValueTask DisposeAsync() => await _link.CloseAsync(_negotiation.Timeout).ConfigureAwait(false);

    private static async Task<Libp2pConnection> StartAsync(
        Stream inner,
        Side side,
        Libp2pProtocol protocol,
        IEnumerable<string>? handles,
        TimeSpan timeout,
        CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(inner);
        var opened = inner;
        try
        {
            var (offer, handled) = (OfferingYamux(protocol), CheckHandled(handles));
            var channel = side == Side.Client
                ? await AltsStream.ConnectAsync(inner, offer, null, timeout, cancellationToken).ConfigureAwait(false)
                : await AltsStream.AcceptAsync(inner, offer, timeout, cancellationToken).ConfigureAwait(false);
            opened = channel;

            var negotiation = new Negotiation(timeout, protocol.Time);
            if (channel.Peer.ApplicationProtocol.Length == 0)
                await negotiation.RunAsync(channel, new(side, YamuxSession.ProtocolId), cancellationToken).ConfigureAwait(false);

            var link = new YamuxLink(channel, new YamuxSession(side, protocol.Pool), protocol.Time);
            if (side == Side.Client)
                await negotiation.WithinDeadlineAsync(token => HearAsync(link, token), cancellationToken).ConfigureAwait(false);

            var peer = (Libp2pPeer)channel.Peer with { ApplicationProtocol = YamuxSession.ProtocolId };
            return new Libp2pConnection(peer, link, negotiation, new InboundStreams(link, negotiation, offer.Identity, handled));
        }
        catch (Exception error)
        {
            // That ends the link too.
            await opened.DisposeAsync().ConfigureAwait(false);
            if (error is IOException and not AltsException)
                throw new AltsException(YamuxLink.ReasonFor(error), error);
            throw;
        }
    }

    /// <summary>The client speaks last in the handshake, so only a frame shows that the server has accepted.</summary>
    private static async Task<bool> HearAsync(YamuxLink link, CancellationToken cancellationToken)
    {
        if (await link.UntilAsync(link.Session.Changed, () => link.Session.HasHeard, cancellationToken).ConfigureAwait(false))
            return true;

        var reason = await link.Closed.ConfigureAwait(false);
        throw new AltsException(reason.Code is CloseCode.PeerClosed or CloseCode.ConnectionLost
            ? new CloseReason(CloseCode.HandshakeInterrupted, "The server closed the connection right after the handshake.")
            {
                Remedy = "A libp2p node refuses a peer in this way. Read its log.",
            }
            : reason);
    }

    private static Libp2pProtocol OfferingYamux(Libp2pProtocol protocol)
    {
        ArgumentNullException.ThrowIfNull(protocol);
        return protocol.StreamMuxers is [] or [YamuxSession.ProtocolId]
            ? new(protocol.Identity) { ExpectedPeer = protocol.ExpectedPeer, StreamMuxers = [YamuxSession.ProtocolId] }
            : throw new ArgumentException(
                $"A connection runs {YamuxSession.ProtocolId} and no other muxer. Leave StreamMuxers empty.", nameof(protocol));
    }

    private static string[] CheckHandled(IEnumerable<string>? handles)
    {
        string[] handled = [.. (handles ?? []).Select(id => CheckId(id, nameof(handles))).Distinct()];
        return handled.Sum(id => id.Length) <= MaxHandledLength
            ? handled
            : throw new ArgumentException($"The protocol ids may have {MaxHandledLength} characters in all.", nameof(handles));
    }

    private static string CheckId(string id, string parameter) => Libp2pProtocol.IsProtocolName(id) && id[0] == '/'
        ? id
        : throw new ArgumentException(
            $"\"{PeerText.Escape(id)}\" is not a protocol id such as /echo/1.0.0: a slash, and at most "
            + $"{Libp2pProtocol.MaxNameLength} visible ASCII characters in all.",
            parameter);
}
