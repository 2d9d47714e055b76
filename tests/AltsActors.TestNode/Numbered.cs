using System.Buffers.Binary;

namespace AltsActors.TestNode;

/// <summary>Messages whose every byte follows from their number.</summary>
public static class Numbered
{
    public static byte[] Create(long number, int size)
    {
        var message = new byte[size];
        message.AsSpan().Fill((byte)number);
        BinaryPrimitives.WriteInt64LittleEndian(message, number);
        return message;
    }

    /// <summary>Null if the message is damaged.</summary>
    public static long? Read(ReadOnlySpan<byte> message)
    {
        var number = BinaryPrimitives.ReadInt64LittleEndian(message);
        return message[sizeof(long)..].ContainsAnyExcept((byte)number) ? null : number;
    }
}
