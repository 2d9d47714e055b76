using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Security.Cryptography;

namespace AltsActors.MtProto;

/// <summary>
/// One AES-CTR keystream with a 128-bit big-endian counter. .NET has no CTR mode, so this runs on bulk ECB calls.
/// </summary>
internal sealed class AesCtr : IDisposable
{
    // Long enough to hide the cost of a native call, and short enough to stay in the first-level cache.
    private const int BatchLength = 4096;

    // Unlike Aes.EncryptEcb, a transform keeps its key schedule and allocates nothing per call.
    private readonly ICryptoTransform _ecb;
    private readonly byte[] _keystream = new byte[BatchLength];
    private UInt128 _counter;
    private int _used = BatchLength;
    private bool _disposed;

    public AesCtr(ReadOnlySpan<byte> key, ReadOnlySpan<byte> iv)
    {
        using var aes = Aes.Create();
        aes.SetKey(key);
#pragma warning disable CA5358 // ECB only ever sees counter blocks.
        (aes.Mode, aes.Padding) = (CipherMode.ECB, PaddingMode.None);
#pragma warning restore CA5358
        _ecb = aes.CreateEncryptor();
        _counter = BinaryPrimitives.ReadUInt128BigEndian(iv);
    }

    private static Vector128<byte> Reversed => Vector128.Create((byte)15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);

    /// <summary>Encrypts or decrypts in place with the next bytes of the keystream.</summary>
    public void Apply(Span<byte> data)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        while (!data.IsEmpty)
        {
            if (_used == BatchLength)
                Refill();

            var count = Math.Min(data.Length, BatchLength - _used);
            Xor(data[..count], _keystream.AsSpan(_used, count));
            _used += count;
            data = data[count..];
        }
    }

    public void Dispose()
    {
        _disposed = true;
        _ecb.Dispose();
        CryptographicOperations.ZeroMemory(_keystream);
    }

    private static void Xor(Span<byte> data, ReadOnlySpan<byte> keystream)
    {
        var wideData = MemoryMarshal.Cast<byte, Vector<byte>>(data);
        var wideKeystream = MemoryMarshal.Cast<byte, Vector<byte>>(keystream)[..wideData.Length];
        for (var i = 0; i < wideData.Length; i++)
            wideData[i] ^= wideKeystream[i];
        for (var i = wideData.Length * Vector<byte>.Count; i < data.Length; i++)
            data[i] ^= keystream[i];
    }

    private void Refill()
    {
        var blocks = MemoryMarshal.Cast<byte, Vector128<byte>>(_keystream.AsSpan());
        if (BitConverter.IsLittleEndian && (ulong)_counter < ulong.MaxValue - (ulong)blocks.Length)
        {
            // Nothing carries into the upper half in this batch, so each counter is one add and one shuffle.
            var next = Vector128.Create((ulong)_counter, (ulong)(_counter >> 64));
            var one = Vector128.CreateScalar(1UL);
            for (var i = 0; i < blocks.Length; i++, next += one)
                blocks[i] = Vector128.Shuffle(next.AsByte(), Reversed);
        }
        else
        {
            for (var i = 0; i < blocks.Length; i++)
                BinaryPrimitives.WriteUInt128BigEndian(_keystream.AsSpan(16 * i), _counter + (uint)i);
        }

        _counter += (uint)blocks.Length;
        _ecb.TransformBlock(_keystream, 0, BatchLength, _keystream, 0);
        _used = 0;
    }
}
