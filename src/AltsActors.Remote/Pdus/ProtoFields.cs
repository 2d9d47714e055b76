using Google.Protobuf;

namespace AltsActors.Remote;

/// <summary>Walks the fields of one protobuf message without allocating. Akka's own message classes are private.</summary>
internal ref struct ProtoFields(ReadOnlySpan<byte> message)
{
    private ReadOnlySpan<byte> _rest = message;

    public int Field { get; private set; }

    public WireFormat.WireType Kind { get; private set; }

    /// <summary>The value of a varint field, else 0.</summary>
    public ulong Number { get; private set; }

    /// <summary>The bytes of any other field, else none.</summary>
    public ReadOnlySpan<byte> Bytes { get; private set; }

    /// <summary>True if the walk ended before the message did.</summary>
    public bool IsMalformed { get; private set; }

    /// <summary>The bytes of a field's first occurrence. Only for this node's own messages, which repeat no field.</summary>
    public static ReadOnlySpan<byte> Find(ReadOnlySpan<byte> message, int field)
    {
        var fields = new ProtoFields(message);
        return fields.MoveTo(field) ? fields.Bytes : default;
    }

    public static ulong? FindNumber(ReadOnlySpan<byte> message, int field)
    {
        var fields = new ProtoFields(message);
        return fields.MoveTo(field) ? fields.Number : null;
    }

    /// <summary>A message with one field of bytes.</summary>
    public static byte[] Wrap(int field, ReadOnlySpan<byte> bytes)
    {
        var message = new byte[1 + CodedOutputStream.ComputeLengthSize(bytes.Length) + bytes.Length];
        using var output = new CodedOutputStream(message);
        output.WriteTag(field, WireFormat.WireType.LengthDelimited);
        output.WriteLength(bytes.Length);
        bytes.CopyTo(message.AsSpan(^bytes.Length));
        return message;
    }

    public static bool TryReadVarint(scoped ref ReadOnlySpan<byte> rest, out ulong value)
    {
        value = 0;
        for (var i = 0; i < Math.Min(rest.Length, 10); i++)
        {
            value |= (ulong)(rest[i] & 0x7F) << (7 * i);
            if (rest[i] < 0x80)
            {
                rest = rest[(i + 1)..];
                return true;
            }
        }

        return false;
    }

    public bool MoveNext()
    {
        if (_rest.IsEmpty || IsMalformed)
            return false;

        IsMalformed = !TryReadField();
        return !IsMalformed;
    }

    private bool MoveTo(int field)
    {
        while (MoveNext())
        {
            if (Field == field)
                return true;
        }

        return false;
    }

    private bool TryReadField()
    {
        if (!TryReadVarint(ref _rest, out var tag) || tag is < 8 or > uint.MaxValue)
            return false;

        (Field, Kind, Number) = ((int)(tag >> 3), (WireFormat.WireType)(tag & 7), 0);
        Bytes = default;
        ulong value = Kind == WireFormat.WireType.Fixed64 ? 8u : 4u;
        switch (Kind)
        {
            case WireFormat.WireType.Varint when TryReadVarint(ref _rest, out value):
                Number = value;
                return true;
            case WireFormat.WireType.LengthDelimited when TryReadVarint(ref _rest, out value):
            case WireFormat.WireType.Fixed64 or WireFormat.WireType.Fixed32:
                if (value > (ulong)_rest.Length)
                    return false;
                Bytes = _rest[..(int)value];
                _rest = _rest[(int)value..];
                return true;
            default:
                return false;
        }
    }
}
