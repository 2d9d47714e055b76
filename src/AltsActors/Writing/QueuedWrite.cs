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

    /// <summary>It passes the writes that wait, and does not count against their bound.</summary>
    public bool IsUrgent { get; init; }

    public int Length => Header.Length + Data.Length;

    public long Cost => IsUrgent ? 0 : Alts.Write.CostOf(Data.Length);
}

internal sealed record WriteReceipt(Alts.Write Command, IActorRef Sender);
