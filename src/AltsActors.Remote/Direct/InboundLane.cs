using System.Security.Cryptography;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// Delivers one connection's direct messages, never ahead of what went to Akka before them. Before the first, and whenever the
/// peer asks, it sends a marker up through Akka and holds all input until that comes out. So nothing is delivered on a
/// connection that Akka has not accepted.
/// </summary>
/// <param name="transport">The node's direct path.</param>
/// <param name="link">The connection.</param>
/// <param name="localAddress">This node's address, as users see it.</param>
/// <param name="guard">Null for a member.</param>
/// <param name="toAkka">Takes a classic PDU, and may keep it.</param>
/// <param name="onFirstMessage">Runs before the first message of either path goes on.</param>
internal sealed class InboundLane(
    DirectTransport transport,
    IConnectionLink link,
    Address localAddress,
    IMessageGuard? guard,
    Action<byte[]> toAkka,
    Action onFirstMessage)
{
    /// <summary>Reading pauses while this much is held.</summary>
    private const int MostHeld = 1 << 20;

    private readonly Lock _gate = new();
    private readonly EnvelopeReader _envelopes = new();
    private readonly MessageDelivery _delivery = new(transport, localAddress);
    private readonly Queue<byte[]> _held = new();
    private readonly byte[] _token = RandomNumberGenerator.GetBytes(16);
    private CallbackRef? _marker;
    private TaskCompletionSource? _holding;
    private long _heldBytes;
    private bool _hadMessage;
    private bool _accepted;
    private bool _superseded;
    private volatile bool _closed;

    public bool HasRoom => Volatile.Read(ref _heldBytes) < MostHeld;

    /// <summary>Completes when nothing is held.</summary>
    public Task Drained
    {
        get
        {
            lock (_gate)
                return _holding?.Task ?? Task.CompletedTask;
        }
    }

    /// <param name="pdu">Valid during the call only.</param>
    /// <exception cref="AltsException">It is a bad direct message.</exception>
    public void Receive(ReadOnlySpan<byte> pdu)
    {
        if (!_hadMessage && (DirectFormat.Is(pdu) || MessagePdu.HasEnvelope(pdu)))
        {
            _hadMessage = true;
            onFirstMessage();
        }

        lock (_gate)
        {
            if (_holding is null && !NeedsMarker(pdu))
            {
                Process(pdu);
                return;
            }

            _held.Enqueue(pdu.ToArray());
            _heldBytes += Alts.Write.CostOf(pdu.Length);
            if (_holding is null)
            {
                _holding = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                SendMarker();
            }
        }
    }

    /// <summary>
    /// The peer sends on a newer connection. Once this returns, nothing here can be delivered after what comes there.
    /// </summary>
    public void Supersede()
    {
        lock (_gate)
            _superseded = true;
    }

    /// <summary>Akka has ended the association. Direct messages are dropped from now on, as its own are.</summary>
    public void Close() => _closed = true;

    public void Release()
    {
        Close();
        lock (_gate)
        {
            if (_marker is not null)
                transport.Provider.UnregisterTempActor(_marker.Path);
            _held.Clear();
        }
    }

    private bool NeedsMarker(ReadOnlySpan<byte> pdu) =>
        DirectFormat.Is(pdu) && (pdu[0] == DirectFormat.AfterClassic || !_accepted);

    private void SendMarker()
    {
        if (_marker is null)
        {
            _marker = new CallbackRef(transport.Provider, OnMarker);
            transport.Provider.RegisterTempActor(_marker, _marker.Path);
        }

        toAkka(MessagePdu.Create(_marker.Path.ToSerializationFormatWithAddress(localAddress), _token));
    }

    /// <summary>On the thread of Akka's reader, which has delivered all that it was given before.</summary>
    private void OnMarker(object message)
    {
        // Any peer can send to a temporary path.
        if (message is not byte[] token || !CryptographicOperations.FixedTimeEquals(token, _token))
            return;

        lock (_gate)
        {
            _accepted = true;
            try
            {
                for (var first = true; _held.TryPeek(out var pdu) && (first || !NeedsMarker(pdu)); first = false)
                {
                    _heldBytes -= Alts.Write.CostOf(_held.Dequeue().Length);
                    Process(pdu);
                }
            }
            catch (AltsException error)
            {
                Close();
                _held.Clear();
                link.End(error.Reason);
            }

            if (_held.Count > 0)
            {
                SendMarker();
            }
            else
            {
                _holding?.SetResult();
                _holding = null;
                _held.TrimExcess();
            }
        }

        link.ResumeReading();
    }

    private void Process(ReadOnlySpan<byte> pdu)
    {
        if (!DirectFormat.Is(pdu))
            toAkka(pdu.ToArray());
        else if (_superseded)
            throw new AltsException(CloseCode.ConnectionLost, "The peer has moved on to a newer connection.");
        else if (!_closed && _envelopes.Read(pdu) is var envelope && guard?.Admits(envelope) != false)
            _delivery.Deliver(envelope);
    }
}
