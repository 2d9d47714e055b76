using System.Buffers;

namespace AltsActors.Protocols;

/// <summary>One turn of the embedded handshake. <c>Consumed</c> is short of the input only once it is over.</summary>
internal readonly record struct HandshakeProgress(byte[] Output, int Consumed, AcceptedHandshake? Accepted, CloseReason? Failure);

/// <summary>
/// Cuts received bytes into messages and hands each to the state that expects it. It does no I/O and never waits. The
/// protocol of docs/internals/handshake.md is in ClientStates.cs and ServerStates.cs.
/// </summary>
internal sealed class EmbeddedHandshake : IDisposable
{
    private readonly HandshakeSecrets _secrets = new();
    private readonly FrameAssembler _frames;
    private HandshakeState _state;

    public EmbeddedHandshake(LocalEnd local)
    {
        _state = local.Side == Side.Client ? new SendClientKey(local) : new ExpectClientKey(local);
        _frames = new FrameAssembler(
            start => HandshakeFrame.Measure(start, ((ExpectMessage)_state).Number), ArrayPool<byte>.Shared);
    }

    public static ReadOnlySpan<byte> Prologue => "AltsActors handshake v1"u8;

    /// <summary>Takes received bytes. A client's first call needs none.</summary>
    public HandshakeProgress Advance(ReadOnlySpan<byte> input)
    {
        if (_state is AcceptedHandshake or FailedHandshake)
            throw new InvalidOperationException("The handshake is over.");

        var rest = input;
        byte[] output = [];
        try
        {
            if (_state is SendClientKey start)
                (_state, output) = start.Send(_secrets);

            while (_state is ExpectMessage expected && _frames.TryTake(ref rest, out var frame))
            {
                (_state, var reply) = expected.Read(HandshakeFrame.Unwrap(frame), _secrets);
                output = [.. output, .. reply];
            }
        }
        catch (AltsException error)
        {
            _state = new FailedHandshake(error.Reason);
            output = error.Reason.ReportedByPeer ? output : [.. output, .. HandshakeFrame.Alert(error.Reason.Code)];
        }

        var consumed = input.Length - rest.Length;
        return new HandshakeProgress(output, consumed, _state as AcceptedHandshake, (_state as FailedHandshake)?.Reason);
    }

    public void Dispose()
    {
        _state = FailedHandshake.Disposed;
        _frames.Dispose();
        _secrets.Dispose();
    }
}
