using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

internal readonly record struct QueuedWrite(ReadOnlyMemory<byte> Data)
{
    public RecordSignal? Signal { get; init; }

    /// <summary>Only for byte streams.</summary>
    public WriteHeader Header { get; init; }

    /// <summary>Set when the write came as a message, and so must be answered.</summary>
    public WriteReceipt? Receipt { get; init; }

    public int Length => Header.Length + Data.Length;

    public long Cost => Alts.Write.CostOf(Data.Length);
}

internal sealed record WriteReceipt(Alts.Write Command, IActorRef Sender);
