namespace AltsActors.Protocols;

/// <summary>The result of a handshake. It holds live cipher state, and serves one connection.</summary>
public sealed class Session : IDisposable
{
    /// <summary>Gathers the result.</summary>
    /// <param name="peer">Who the peer is and what was agreed.</param>
    /// <param name="sealer">Protects what this end sends.</param>
    /// <param name="opener">Verifies what the peer sends.</param>
    /// <param name="leftover">Bytes received after the handshake's last, as they came off the wire. They are copied.</param>
    public Session(PeerContext peer, RecordSealer sealer, RecordOpener opener, ReadOnlySpan<byte> leftover = default)
    {
        ArgumentNullException.ThrowIfNull(peer);
        ArgumentNullException.ThrowIfNull(sealer);
        ArgumentNullException.ThrowIfNull(opener);
        (Peer, Sealer, Opener, Leftover) = (peer, sealer, opener, leftover.ToArray());
    }

    /// <summary>Who the peer is and what was agreed.</summary>
    public PeerContext Peer { get; }

    /// <summary>Protects what this end sends.</summary>
    public RecordSealer Sealer { get; }

    /// <summary>Verifies what the peer sends.</summary>
    public RecordOpener Opener { get; }

    /// <summary>Bytes received after the handshake's last: the start of the record stream.</summary>
    public ReadOnlyMemory<byte> Leftover { get; }

    /// <summary>Keeps checking the peer for as long as the connection lives, where the protocol can.</summary>
    internal ISessionMonitor? Monitor { get; init; }

    /// <summary>Wipes the keys of both directions.</summary>
    public void Dispose()
    {
        Monitor?.Dispose();
        Sealer.Dispose();
        Opener.Dispose();
    }
}
