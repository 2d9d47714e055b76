using Google.Protobuf;

namespace AltsActors.Protocols;

/// <summary>
/// A step of the embedded handshake. Each holds only what that step needs, and gives the next:
/// <code>
/// client: SendClientKey   -> ExpectServerHello -> ExpectVerdict -> AcceptedHandshake
/// server: ExpectClientKey -> ExpectClientHello                  -> AcceptedHandshake
/// </code>
/// A step that refuses the peer says so under the handshake's keys and gives <see cref="FailedHandshake"/>. One that throws
/// <see cref="AltsException"/> fails too, and the peer gets at most an alert.
/// </summary>
internal abstract class HandshakeState;

/// <summary>The next state, and the frame to send, if any.</summary>
internal readonly record struct Transition(HandshakeState Next, byte[] Reply);

/// <summary>A state that waits for one message.</summary>
internal abstract class ExpectMessage(int number) : HandshakeState
{
    public int Number => number;

    public abstract Transition Read(ReadOnlySpan<byte> message, HandshakeSecrets secrets);

    protected static T Parse<T>(MessageParser<T> parser, byte[] payload)
        where T : IMessage<T>
    {
        try
        {
            return parser.ParseFrom(payload);
        }
        catch (InvalidProtocolBufferException)
        {
            throw new AltsException(CloseCode.BadHandshake, "A handshake payload is not valid protobuf.");
        }
    }
}

/// <summary>The end of a handshake that gives no key.</summary>
internal sealed class FailedHandshake(CloseReason reason) : HandshakeState
{
    public static readonly FailedHandshake Disposed = new(new CloseReason(CloseCode.Aborted, "The handshake was disposed."));

    public CloseReason Reason => reason;

    /// <summary>The peer refused the identity <paramref name="shown"/>, under the handshake's keys.</summary>
    public static FailedHandshake ByPeer(uint wireCode, string who, AltsIdentity shown)
    {
        var code = (CloseCode)wireCode;
        code = Enum.IsDefined(code) && code > CloseCode.Refused ? code : CloseCode.Refused;
        var detail = $"{who} refused this end, whose certificate is for {PeerText.Quote(shown.Certificate.Name)} "
            + $"from {PeerText.Quote(shown.Certificate.Issuer)}.";
        return new(new CloseReason(code, detail) { ReportedByPeer = true });
    }
}
