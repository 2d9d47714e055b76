namespace AltsActors.Protocols;

/// <summary>
/// Turns payloads into wire frames, for one direction of one connection. Its host calls it from one thread at a time.
/// </summary>
public abstract class RecordSealer : IDisposable
{
    /// <summary>The largest payload of one frame.</summary>
    public abstract int MaxPayloadLength { get; }

    /// <summary>The most that a frame can be longer than its payload.</summary>
    public abstract int MaxOverhead { get; }

    /// <summary>Where the payload starts in a frame. Hosts gather writes there to seal in place. Unused for packets.</summary>
    public virtual int PayloadOffset => 0;

    /// <summary>
    /// False for a byte stream: the host may merge writes into one frame, and cuts long ones.
    /// True for packets: each write is one frame.
    /// </summary>
    public virtual bool KeepsBoundaries => false;

    /// <summary>
    /// Says why a write cannot be sent, or null if it can. Hosts ask before they accept a write, so that a bad one fails
    /// alone. By default it refuses signals, and packets over <see cref="MaxPayloadLength"/>. It must change no state.
    /// </summary>
    public virtual CloseReason? CheckWrite(ReadOnlySpan<byte> payload, RecordSignal? signal)
    {
        if (signal is not null)
            return new CloseReason(CloseCode.InvalidWrite, $"This protocol cannot send a {signal.GetType().Name}.");

        return KeepsBoundaries && payload.Length > MaxPayloadLength
            ? new CloseReason(
                CloseCode.MessageTooLarge, $"A packet of {payload.Length} bytes is over the limit of {MaxPayloadLength}.")
            : null;
    }

    /// <summary>Writes one frame and returns its length. Any exception ends the connection.</summary>
    /// <param name="payload">
    /// Lies apart from <paramref name="frame"/> or, for a byte stream, at <see cref="PayloadOffset"/> in it.
    /// </param>
    /// <param name="signal">A signal that <see cref="CheckWrite"/> passed. A write with a signal is never merged or cut.</param>
    /// <param name="frame">Has room for the payload and <see cref="MaxOverhead"/>.</param>
    public abstract int Seal(ReadOnlySpan<byte> payload, RecordSignal? signal, Span<byte> frame);

    /// <summary>Wipes the keys.</summary>
    public void Dispose()
    {
        Dispose(true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Wipes the keys. May be called more than once.</summary>
    protected virtual void Dispose(bool disposing)
    {
    }
}
