namespace AltsActors.Protocols;

/// <summary>
/// Turns wire frames into payloads, for one direction of one connection. Its host gathers the fragments and calls it from
/// one thread at a time. It reports bad input by throwing <see cref="AltsException"/>, which ends the connection.
/// </summary>
public abstract class RecordOpener : IDisposable
{
    /// <summary>
    /// Removes, in place, a stream cipher that covers the framing too. The host passes each received byte exactly once,
    /// in order, before it measures. Does nothing by default.
    /// </summary>
    public virtual void Unmask(Span<byte> received)
    {
    }

    /// <summary>
    /// Returns the whole length of the frame that begins with these bytes, or 0 if more are needed to tell. It must decide
    /// within 64 bytes, refuse a length over its limit, and change no state: it may see the same bytes again.
    /// </summary>
    public abstract int Measure(ReadOnlySpan<byte> start);

    /// <summary>The room that <see cref="Open"/> needs for a frame of this length.</summary>
    public virtual int GetMaxPayloadLength(int frameLength) => frameLength;

    /// <summary>
    /// Verifies one whole frame and returns the payload's length. A record with no payload and no signal is skipped.
    /// </summary>
    /// <param name="frame">Exactly the bytes that <see cref="Measure"/> counted.</param>
    /// <param name="payload">Receives the payload. It does not overlap the frame. Wipe it if verification fails.</param>
    /// <param name="signal">What the frame carried beside its payload, if anything.</param>
    public abstract int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal);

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
