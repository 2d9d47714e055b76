using AltsActors.Protocols;

namespace AltsActors.MtProto;

/// <summary>Goes with a client's packet, and asks the server for a <see cref="QuickAck"/>.</summary>
public sealed record QuickAckRequest : RecordSignal
{
    private QuickAckRequest()
    {
    }

    /// <summary>The request. It holds no data, so one instance serves.</summary>
    public static QuickAckRequest Instance { get; } = new();
}

/// <summary>A server's receipt for a packet. It travels without a payload.</summary>
/// <param name="Token">Derived from the packet by MTProto's message layer. Bit 31 must be set.</param>
public sealed record QuickAck(uint Token) : RecordSignal;

/// <summary>A server's refusal. It travels without a payload, and does not itself close the connection.</summary>
/// <param name="Code">Negative, such as -404 (unknown key), -429 (flood) or -444 (bad data centre).</param>
public sealed record TransportError(int Code) : RecordSignal;
