using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Akka.Actor;
using Akka.Event;
using Akka.IO;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// One Akka.IO connection, in pull mode. With <see cref="TcpOpening"/> it holds every use of <c>Tcp</c> and
/// <c>ByteString</c>, which Akka 1.6 changes.
/// </summary>
internal sealed class TcpLink(IActorRef actor, IPEndPoint remote, IPEndPoint local) : INoSerializationVerificationNeeded
{
    public IActorRef Actor => actor;

    public IPEndPoint Remote { get; } = Plain(remote);

    public IPEndPoint Local { get; } = Plain(local);

    /// <summary>For what Akka.IO has no message for. Its actor still owns the socket, and may close it at any time.</summary>
    public Socket? Socket { private get; init; }

    /// <summary>Akka.IO copies each read into a fresh array that only its handler sees, so the handler may change it.</summary>
    public static bool TryGetBytes(object message, out Span<byte> bytes)
    {
        var span = message is Tcp.Received received ? received.Data.ToReadOnlySpan() : default;
        bytes = MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(span), span.Length);
        return message is Tcp.Received;
    }

    /// <summary>True for the acknowledgement of a <see cref="Send"/>. They come in the order of the sends.</summary>
    public static bool IsSent(object message) => ReferenceEquals(message, Sent.Instance);

    /// <summary>A write that Akka.IO dropped. The end of the link follows, with the cause.</summary>
    public static bool IsDroppedWrite(object message) => message is Tcp.CommandFailed { Cmd: Tcp.WriteCommand };

    public LinkEnd? AsEnd(object message) => message switch
    {
        Tcp.PeerClosed => new LinkEnd(SocketClosed: false, Failure: null),
        Tcp.ConfirmedClosed or Tcp.Closed => new LinkEnd(SocketClosed: true, Failure: null),
        Tcp.ErrorClosed error => Lost($"The socket failed: {PeerText.Escape(error.Cause)}."),
        Tcp.Aborted => Lost("The socket was closed under the connection."),
        Terminated stopped when stopped.ActorRef.Equals(actor) => Lost("The socket was closed under the connection."),
        _ => null,
    };

    /// <summary>Reads and the end of the link go to <paramref name="handler"/>, and its death resets the socket.</summary>
    public void Register(IActorRef handler) => actor.Tell(new Tcp.Register(handler, keepOpenOnPeerClosed: true), handler);

    /// <summary>Asks for one read. It is a flag, not a count: ask again only after that read has come.</summary>
    public void Read() => actor.Tell(Tcp.ResumeReading.Instance, ActorRefs.NoSender);

    /// <summary>The bytes are not copied, and must stay as they are until the acknowledgement.</summary>
    public void Send(byte[] bytes, int length, IActorRef sender) =>
        actor.Tell(Tcp.Write.Create(ByteString.FromBytes(bytes, 0, length), Sent.Instance), sender);

    public void SendUnacknowledged(ReadOnlyMemory<byte> bytes, IActorRef sender)
    {
        if (!bytes.IsEmpty)
            actor.Tell(Tcp.Write.Create(ByteString.FromBytes(bytes.ToArray())), sender);
    }

    /// <summary>
    /// Flushes, sends FIN, and closes once the peer's FIN has been read. Akka.IO forgets this if the peer's FIN comes while it
    /// is still flushing, so repeat it after a <see cref="LinkEnd"/> that leaves the socket open.
    /// </summary>
    public void EndOutput(IActorRef handler) => actor.Tell(Tcp.ConfirmedClose.Instance, handler);

    /// <summary>Flushes and closes without waiting for the peer, and resets the socket if that is not done in time.</summary>
    public void Close(IActorRef handler, IScheduler scheduler, TimeSpan limit)
    {
        // Akka.IO stops watching the handler while it flushes, so a close that it forgets would hold the socket for good.
        scheduler.ScheduleTellOnce(limit, actor, Tcp.Abort.Instance, handler);
        actor.Tell(Tcp.Close.Instance, handler);
    }

    public void Abort(IActorRef handler) => actor.Tell(Tcp.Abort.Instance, handler);

    /// <summary>
    /// Ends both directions with no reset, so that the kernel goes on sending what it holds. Akka.IO then closes the socket
    /// gently, however its actor stops. This runs on that actor's turn, as the answer to an Identify: the shutdown wakes the
    /// actor, which would reset the socket if it came to close it before the call had returned.
    /// </summary>
    public void Release(Action done) => actor.Tell(new Identify(null), new CallbackRef(((IInternalActorRef)actor).Provider, _ =>
    {
        OnSocket(socket => socket.Shutdown(SocketShutdown.Both));
        done();
    }));

    /// <summary>
    /// Sets TCP_NOTSENT_LOWAT: the kernel takes no more while it holds this much that it has not begun to send. 0 lifts the
    /// limit. Windows has no such option, and sizes its buffer to the link by itself.
    /// </summary>
    public void LimitUnsent(int bytes)
    {
        if (OperatingSystem.IsLinux() || OperatingSystem.IsMacOS())
        {
            var option = OperatingSystem.IsLinux() ? 25 : 0x201;
            OnSocket(socket => socket.SetRawSocketOption((int)ProtocolType.Tcp, option, BitConverter.GetBytes(bytes)));
        }
    }

    internal static IPEndPoint Plain(IPEndPoint address) =>
        address.Address.IsIPv4MappedToIPv6 ? new IPEndPoint(address.Address.MapToIPv4(), address.Port) : address;

    private static LinkEnd Lost(string detail) => new(SocketClosed: true, new CloseReason(CloseCode.ConnectionLost, detail));

    private void OnSocket(Action<Socket> use)
    {
        try
        {
            if (Socket is not null)
                use(Socket);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // The socket has ended, which Akka.IO reports, or the system lacks the option.
        }
    }

    private sealed class Sent : Tcp.Event, IDeadLetterSuppression
    {
        public static readonly Sent Instance = new();
    }
}

/// <summary>No more bytes will come. If the socket is still open, the peer has only ended its own direction.</summary>
internal sealed record LinkEnd(bool SocketClosed, CloseReason? Failure);
