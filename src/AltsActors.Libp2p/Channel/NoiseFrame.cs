using System.Buffers.Binary;

namespace AltsActors.Libp2p;

/// <summary>A 2-byte big-endian length and one Noise message, during the handshake and after it.</summary>
internal static class NoiseFrame
{
    public const int HeaderLength = 2;
    public const int TagLength = 16;
    public const int Overhead = HeaderLength + TagLength;
    public const int MaxLength = HeaderLength + ushort.MaxValue;

    /// <summary>The whole frame's length, or 0 until its header is in.</summary>
    public static int Measure(ReadOnlySpan<byte> start) =>
        start.Length < HeaderLength ? 0 : HeaderLength + BinaryPrimitives.ReadUInt16BigEndian(start);

    public static byte[] Wrap(ReadOnlySpan<byte> message) => [(byte)(message.Length >> 8), (byte)message.Length, .. message];
}
