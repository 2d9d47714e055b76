namespace AltsActors.Protocols;

/// <summary>What a handshake wants next: bytes to send and, once it is over, a session or a failure.</summary>
public readonly struct HandshakeStep
{
    private HandshakeStep(ReadOnlyMemory<byte> output, Session? session, CloseReason? failure) =>
        (Output, Session, Failure) = (output, session, failure);

    /// <summary>
    /// Bytes for the peer, sent even when the handshake fails. The host keeps them, so they must not be pooled.
    /// </summary>
    public ReadOnlyMemory<byte> Output { get; }

    /// <summary>The result, once the handshake has succeeded.</summary>
    public Session? Session { get; }

    /// <summary>The reason, once the handshake has failed.</summary>
    public CloseReason? Failure { get; }

    /// <summary>Send the output, if any, and wait for more input.</summary>
    public static HandshakeStep Continue(ReadOnlyMemory<byte> output = default) => new(output, null, null);

    /// <summary>Send the output, if any, and start the session. The host takes over the session and disposes it.</summary>
    public static HandshakeStep Complete(Session session, ReadOnlyMemory<byte> output = default) =>
        new(output, session ?? throw new ArgumentNullException(nameof(session)), null);

    /// <summary>Send the output, if any, and close the connection.</summary>
    public static HandshakeStep Fail(CloseReason reason, ReadOnlyMemory<byte> output = default) =>
        new(output, null, reason ?? throw new ArgumentNullException(nameof(reason)));
}
