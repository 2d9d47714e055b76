using System.Buffers.Binary;

namespace AltsActors.Protocols;

/// <summary>The 96-bit ALTS frame counter of one direction. Once spent, it stays spent.</summary>
internal sealed class RecordCounter
{
    public const int Length = 12;
    private const uint ServerBit = 0x8000_0000;

    private readonly ulong _last;
    private readonly uint _high;
    private ulong _next;
    private bool _spent;

    /// <param name="writer">The side that writes the frames counted.</param>
    /// <param name="overflowLength">How many low bytes count up.</param>
    /// <param name="first">The first frame number.</param>
    public RecordCounter(Side writer, int overflowLength, ulong first = 0)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(overflowLength, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(overflowLength, sizeof(ulong));
        _last = ulong.MaxValue >> (64 - (8 * overflowLength));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(first, _last);
        _high = writer.Checked() == Side.Server ? ServerBit : 0;
        _next = first;
    }

    /// <summary>Writes the counter and moves on, so that no later failure can hand out a value twice.</summary>
    /// <returns>The frame number written.</returns>
    public ulong Take(Span<byte> counter)
    {
        if (_spent)
            throw new AltsException(CloseCode.CounterExhausted, "The record counter has reached its last value.");

        var number = _next++;
        _spent = number == _last;
        BinaryPrimitives.WriteUInt64LittleEndian(counter, number);
        BinaryPrimitives.WriteUInt32LittleEndian(counter[sizeof(ulong)..], _high);
        return number;
    }
}
