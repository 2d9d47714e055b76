using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

internal readonly record struct QueuedWrite(ReadOnlyMemory<byte> Data)
{
    public const int PrefixLength = sizeof(int);

    /// <summary>Roughly what holding a write costs beyond its bytes, so that tiny writes are bounded too.</summary>
    private const int Bookkeeping = 64;

    public RecordSignal? Signal { get; init; }

    /// <summary>Send the data's length first, as 4 little-endian bytes. Only for byte streams.</summary>
    public bool LengthPrefixed { get; init; }

    /// <summary>Set when the write came as a message, and so must be answered.</summary>
    public WriteReceipt? Receipt { get; init; }

    public int Length => Data.Length + (LengthPrefixed ? PrefixLength : 0);

    public long Cost => (long)Data.Length + Bookkeeping;
}

internal sealed record WriteReceipt(Alts.Write Command, IActorRef Sender);
