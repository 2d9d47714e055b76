namespace AltsActors.Protocols;

/// <summary>One opened frame.</summary>
public readonly struct ReceivedRecord
{
    internal ReceivedRecord(ReadOnlyMemory<byte> data, RecordSignal? signal) => (Data, Signal) = (data, signal);

    /// <summary>The payload. It is never pooled, so it may be kept.</summary>
    public ReadOnlyMemory<byte> Data { get; }

    /// <summary>What the frame carried beside its payload, if anything.</summary>
    public RecordSignal? Signal { get; }

    internal bool IsEmpty => Data.IsEmpty && Signal is null;

    /// <summary>Opens a frame into a fresh array.</summary>
    internal static ReceivedRecord Open(RecordOpener opener, ReadOnlySpan<byte> frame)
    {
        var payload = GC.AllocateUninitializedArray<byte>(opener.GetMaxPayloadLength(frame.Length));
        var length = opener.Open(frame, payload, out var signal);
        return new ReceivedRecord(payload.AsMemory(0, length), signal);
    }
}
