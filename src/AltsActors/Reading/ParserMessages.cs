using AltsActors.Protocols;

namespace AltsActors;

/// <summary>From the parser: bytes that arrived before the session began.</summary>
internal sealed record HandshakeBytes(byte[] Bytes) : EngineMessage;

/// <summary>From the parser: no more records will be opened. It is sent again whenever any of its fields changes.</summary>
/// <param name="Failure">Null at a clean end.</param>
/// <param name="SocketClosed">False if only the peer's direction has ended, or the input was bad.</param>
/// <param name="Kept">How many records wait for a subscriber.</param>
/// <param name="Heard">True if someone has subscribed, or the input is no longer wanted.</param>
/// <param name="Fault">The exception behind an internal error.</param>
internal sealed record InputEnded(CloseReason? Failure, bool SocketClosed, int Kept, bool Heard, Exception? Fault)
    : EngineMessage;

/// <summary>To the parser: the opener, on loan, and the bytes that followed the handshake.</summary>
internal sealed record BeginRecords(RecordOpener Opener, byte[] Leftover) : EngineMessage;

/// <summary>To the parser: read to the end of the input, and drop it.</summary>
internal sealed record DiscardInput : EngineMessage
{
    public static readonly DiscardInput Instance = new();
}

/// <summary>To a connection or its parser: start delivering to a subscription.</summary>
internal sealed record AddSubscription(Subscription Subscription, bool KeepOpenOnPeerClosed) : EngineMessage;

/// <summary>To a connection or its parser: hand records to a sink, from inside the parser.</summary>
internal sealed record AttachSink(IRecordSink Sink) : EngineMessage;

/// <summary>From the parser or the link: refuse the peer from now on, and tell it why.</summary>
internal sealed record CutOff(CloseReason Reason) : EngineMessage;

/// <summary>To a connection or its parser: the sink can take records again.</summary>
internal sealed record SinkHasRoom : EngineMessage;
