using System.Buffers.Binary;
using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>A Noise cipher state: one key and its counter. After a handshake it protects one direction's messages.</summary>
internal sealed class NoiseCipher : RecordCrypter
{
    public const int TagLength = 16;
    private const int NonceLength = 12;

    private readonly AesGcm? _aes;
    private readonly ChaCha20Poly1305? _chaCha;
    private ulong _counter;
    private bool _failed;

    public NoiseCipher(NoiseSuite suite, ReadOnlySpan<byte> key, ulong firstCounter = 0)
    {
        _counter = firstCounter;
        if (suite == NoiseSuite.AesGcm)
            _aes = new AesGcm(key, TagLength);
        else
            _chaCha = new ChaCha20Poly1305(key);
    }

    public override int Overhead => TagLength;

    public override int Seal(ReadOnlySpan<byte> plaintext, Span<byte> destination) => Seal(plaintext, destination, []);

    public override int Unseal(ReadOnlySpan<byte> record, Span<byte> destination) => Unseal(record, destination, []);

    public int Seal(ReadOnlySpan<byte> plaintext, Span<byte> destination, ReadOnlySpan<byte> associatedData)
    {
        var body = destination[..plaintext.Length];
        var tag = destination.Slice(plaintext.Length, TagLength);
        Span<byte> nonce = stackalloc byte[NonceLength];
        TakeNonce(nonce);
        if (_aes is not null)
            _aes.Encrypt(nonce, plaintext, body, tag, associatedData);
        else
            _chaCha!.Encrypt(nonce, plaintext, body, tag, associatedData);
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
            if (_aes is not null)
                _aes.Decrypt(nonce, record[..^TagLength], record[^TagLength..], plaintext, associatedData);
            else
                _chaCha!.Decrypt(nonce, record[..^TagLength], record[^TagLength..], plaintext, associatedData);
            return plaintext.Length;
        }
        catch (CryptographicException)
        {
            CryptographicOperations.ZeroMemory(plaintext);
            throw Fail(
                CloseCode.BadTag, "A Noise message failed authentication: it was altered, reordered or sealed with another key.");
        }
    }

    protected override void Dispose(bool disposing)
    {
        _aes?.Dispose();
        _chaCha?.Dispose();
    }

    private void TakeNonce(Span<byte> nonce)
    {
        if (_failed)
            throw new AltsException(CloseCode.BadTag, "An earlier Noise message failed authentication.");

        // Noise reserves the last value.
        if (_counter == ulong.MaxValue)
            throw new AltsException(CloseCode.CounterExhausted, "The Noise counter has reached its last value.");

        nonce[..4].Clear();
        if (_aes is not null)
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
