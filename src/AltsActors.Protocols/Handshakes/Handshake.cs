namespace AltsActors.Protocols;

/// <summary>
/// One end of one handshake: it takes bytes and gives bytes, and touches no socket. The host keeps the deadline.
/// </summary>
public abstract class Handshake : IDisposable
{
    /// <summary>
    /// Moves the handshake on. The host calls it once with no input, then with each fragment received, one call at a time,
    /// until a step completes or fails. It must take all the input: keep what is incomplete, and return what follows the
    /// handshake as the session's leftover. Throwing <see cref="AltsException"/> is the same as failing with no output.
    /// </summary>
    /// <param name="input">Valid until the returned task ends.</param>
    /// <param name="cancellationToken">Fires when the host gives up.</param>
    public abstract ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken);

    /// <summary>Bytes that tell the peer why the host gives up, such as a connection limit. None by default.</summary>
    public virtual ReadOnlyMemory<byte> GetRefusal(CloseReason reason) => default;

    /// <summary>Wipes secrets and returns buffers. It leaves a finished session alone, and never runs during a step.</summary>
    public void Dispose()
    {
        Dispose(true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Wipes secrets and returns buffers. May be called more than once.</summary>
    protected virtual void Dispose(bool disposing)
    {
    }
}
