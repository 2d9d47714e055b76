using System.Buffers.Binary;
using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>A Noise cipher state: one key and its counter. After a handshake it protects one direction's messages.</summary>
internal sealed class NoiseCipher : RecordCrypter
{
    public const int TagLength = 16;
    public const int NonceLength = 12;

    private readonly NoiseSuite _suite;
    private readonly IDisposable _aead;
    private readonly Encrypt _encrypt;
    private readonly Decrypt _decrypt;
    private ulong _counter;
    private bool _failed;

    /// <summary><c>portable</c> lets a test take BouncyCastle's ChaCha20-Poly1305 where the platform has its own.</summary>
    public NoiseCipher(NoiseSuite suite, ReadOnlySpan<byte> key, ulong firstCounter = 0, bool portable = false)
    {
        (_suite, _counter) = (suite, firstCounter);
        if (suite == NoiseSuite.AesGcm)
        {
            var aes = new AesGcm(key, TagLength);
            (_aead, _encrypt, _decrypt) = (aes, aes.Encrypt, aes.Decrypt);
        }
        else if (ChaCha20Poly1305.IsSupported && !portable)
        {
            var chaCha = new ChaCha20Poly1305(key);
            (_aead, _encrypt, _decrypt) = (chaCha, chaCha.Encrypt, chaCha.Decrypt);
        }
        else
        {
            var chaCha = new PortableChaCha20Poly1305(key);
            (_aead, _encrypt, _decrypt) = (chaCha, chaCha.Encrypt, chaCha.Decrypt);
        }
    }

    private delegate void Encrypt(
        ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> input, Span<byte> output, Span<byte> tag, ReadOnlySpan<byte> aad);

    private delegate void Decrypt(
        ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> input, ReadOnlySpan<byte> tag, Span<byte> output, ReadOnlySpan<byte> aad);

    public override int Overhead => TagLength;

    public override int Seal(ReadOnlySpan<byte> plaintext, Span<byte> destination) => Seal(plaintext, destination, []);

    public override int Unseal(ReadOnlySpan<byte> record, Span<byte> destination) => Unseal(record, destination, []);

    public int Seal(ReadOnlySpan<byte> plaintext, Span<byte> destination, ReadOnlySpan<byte> associatedData)
    {
        var body = destination[..plaintext.Length];
        var tag = destination.Slice(plaintext.Length, TagLength);
        Span<byte> nonce = stackalloc byte[NonceLength];
        TakeNonce(nonce);
        _encrypt(nonce, plaintext, body, tag, associatedData);
        return plaintext.Length + TagLength;
    }

    public int Unseal(ReadOnlySpan<byte> record, Span<byte> destination, ReadOnlySpan<byte> associatedData)
    {
        if (record.Length < TagLength)
            throw Fail(CloseCode.BadFrame, $"A Noise message of {record.Length} bytes is shorter than its tag.");

        var plaintext = destination[..(record.Length - TagLength)];
        Span<byte> nonce = stackalloc byte[NonceLength];
        TakeNonce(nonce);
        try
        {
            _decrypt(nonce, record[..^TagLength], record[^TagLength..], plaintext, associatedData);
            return plaintext.Length;
        }
        catch (CryptographicException)
        {
            CryptographicOperations.ZeroMemory(plaintext);
            throw Fail(
                CloseCode.BadTag, "A Noise message failed authentication: it was altered, reordered or sealed with another key.");
        }
    }

    protected override void Dispose(bool disposing) => _aead.Dispose();

    private void TakeNonce(Span<byte> nonce)
    {
        if (_failed)
            throw new AltsException(CloseCode.BadTag, "An earlier Noise message failed authentication.");

        // Noise reserves the last value.
        if (_counter == ulong.MaxValue)
            throw new AltsException(CloseCode.CounterExhausted, "The Noise counter has reached its last value.");

        nonce[..4].Clear();
        if (_suite == NoiseSuite.AesGcm)
            BinaryPrimitives.WriteUInt64BigEndian(nonce[4..], _counter++);
        else
            BinaryPrimitives.WriteUInt64LittleEndian(nonce[4..], _counter++);
    }

    private AltsException Fail(CloseCode code, string detail)
    {
        _failed = true;
        Dispose();
        return new AltsException(code, detail);
    }
}
