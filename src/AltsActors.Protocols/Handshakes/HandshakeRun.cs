using System.Diagnostics;

namespace AltsActors.Protocols;

/// <summary>
/// The one handshake policy of the actors, <c>AltsStream</c> and Kestrel: it turns exceptions into reasons, keeps the
/// handshake's place under the listener's limit, words each way to fail, and records the outcome once.
/// </summary>
internal sealed class HandshakeRun : IDisposable
{
    public static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(10);

    /// <summary>How long a host reads on after a refusal. Closing on unread input would reset, and destroy the refusal.</summary>
    public static readonly TimeSpan RefusalLinger = TimeSpan.FromSeconds(1);

    private readonly ConnectionProtocol _protocol;
    private readonly HandshakeLimit.Place? _place;
    private readonly Side _side;
    private readonly Handshake _handshake;
    private readonly Activity? _activity;
    private readonly long _started = Stopwatch.GetTimestamp();
    private long _received;
    private bool _answered;
    private bool _recorded;

    public HandshakeRun(
        ConnectionProtocol protocol, HandshakeContext context, string? remoteAddress, HandshakeLimit.Place? place = null)
    {
        (_protocol, _side, _place) = (protocol, context.Side, place);
        _handshake = protocol.CreateHandshake(context);
        _activity = Telemetry.StartHandshake(protocol.Name, context.Side, remoteAddress);
    }

    /// <summary>The exception behind an internal error, for the log.</summary>
    public Exception? Fault { get; private set; }

    /// <summary>True on a server that has not yet answered anything that its client sent.</summary>
    public bool IsUnanswered => _side == Side.Server && !_answered;

    /// <summary>Throws only when cancelled.</summary>
    public async ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
    {
        _received += input.Length;
        try
        {
            var step = await _handshake.AdvanceAsync(input, cancellationToken).ConfigureAwait(false);
            if (step.Session is { Peer.IsAuthenticated: false } && _protocol.AuthenticatesPeer)
            {
                step.Session.Dispose();
                throw new InvalidOperationException($"The protocol {_protocol.Name} authenticates peers, but named none.");
            }

            // Only a client that has earned an answer counts as speaking, or one stray byte would.
            if (!_answered && _received > 0 && step is { Output.IsEmpty: false, Failure: null })
            {
                _answered = true;
                _place?.MarkSpeaking();
            }

            return step;
        }
        catch (Exception error) when (error is not OperationCanceledException || !cancellationToken.IsCancellationRequested)
        {
            Fault = error is AltsException ? error.InnerException : error;
            return HandshakeStep.Fail(CloseReason.From(error));
        }
    }

    public ReadOnlyMemory<byte> GetRefusal(CloseReason reason) => _handshake.GetRefusal(reason);

    /// <summary>The reason to give when the peer leaves before the handshake is over.</summary>
    public CloseReason PeerLeft() => (_received, _side) switch
    {
        (0, Side.Server) => new(CloseCode.NothingSent, "The client left without sending anything."),
        (0, _) => new(
            CloseCode.HandshakeInterrupted,
            "The server closed the connection without answering, as a plaintext or TLS server does."),
        _ => new(CloseCode.HandshakeInterrupted, $"The peer closed the connection after {_received} bytes of the handshake."),
    };

    public CloseReason TimedOut(TimeSpan limit) => new(
        CloseCode.HandshakeTimeout,
        FormattableString.Invariant(
            $"The handshake did not finish within {limit.TotalSeconds:0.###} s; the peer sent {_received} bytes."));

    public void Succeeded(PeerContext peer)
    {
        _place?.Dispose();
        Record(peer, null);
    }

    public void Failed(CloseReason reason) => Record(null, reason);

    public void Dispose()
    {
        if (!_recorded)
            Failed(new CloseReason(CloseCode.Aborted, "The handshake was abandoned."));
        _handshake.Dispose();
    }

    private void Record(PeerContext? peer, CloseReason? failure)
    {
        if (_recorded)
            return;
        _recorded = true;
        var took = Stopwatch.GetElapsedTime(_started);
        Telemetry.EndHandshake(_activity, _protocol.Name, _side, took, peer?.Name, peer?.KeyExchange, failure);
    }
}
