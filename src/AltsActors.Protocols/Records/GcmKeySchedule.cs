using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>Gives the AES key and nonce of each frame: fixed for a 16-byte key, rolling for a 44-byte one.</summary>
internal sealed class GcmKeySchedule : IDisposable
{
    public const int FixedKeyLength = 16;
    public const int RekeyKeyLength = 44;
    public const int TagLength = 16;
    private const int DerivationKeyLength = 32;
    private const int FramesPerKeyBits = 16;

    private readonly RecordCounter _counter;
    private readonly byte[]? _rekeyMaterial;
    private AesGcm? _cipher;
    private ulong _epoch;
    private bool _disposed;

    public GcmKeySchedule(ReadOnlySpan<byte> key, Side writer, ulong firstFrame = 0)
    {
        if (key.Length == RekeyKeyLength)
        {
            _counter = new RecordCounter(writer, overflowLength: 8, firstFrame);

            // Pinned, so that the collector leaves no copy for Dispose to miss.
            _rekeyMaterial = GC.AllocateArray<byte>(RekeyKeyLength, pinned: true);
            key.CopyTo(_rekeyMaterial);
        }
        else
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(key.Length, FixedKeyLength);
            _counter = new RecordCounter(writer, overflowLength: 5, firstFrame);
            _cipher = new AesGcm(key, TagLength);
        }
    }

    /// <summary>Uses up one counter value: fills in the nonce and returns the cipher that goes with it.</summary>
    public AesGcm Next(Span<byte> nonce)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        var epoch = _counter.Take(nonce) >> FramesPerKeyBits;
        if (_rekeyMaterial is null)
            return _cipher!;

        if (_cipher is null || epoch != _epoch)
        {
            var next = Derive(nonce);
            _cipher?.Dispose();
            (_cipher, _epoch) = (next, epoch);
        }

        var mask = _rekeyMaterial.AsSpan(DerivationKeyLength, RecordCounter.Length);
        for (var i = 0; i < mask.Length; i++)
            nonce[i] ^= mask[i];
        return _cipher;
    }

    public void Dispose()
    {
        _disposed = true;
        _cipher?.Dispose();
        CryptographicOperations.ZeroMemory(_rekeyMaterial);
    }

    private AesGcm Derive(ReadOnlySpan<byte> counter)
    {
        Span<byte> key = stackalloc byte[FixedKeyLength];
        try
        {
            // One block of HKDF-Expand is ALTS's HMAC(key, counter[2..8] || 01).
            HKDF.Expand(HashAlgorithmName.SHA256, _rekeyMaterial.AsSpan(0, DerivationKeyLength), key, counter[2..8]);
            return new AesGcm(key, TagLength);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }
    }
}
