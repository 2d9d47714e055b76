using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>Noise's chaining key, transcript hash and current cipher.</summary>
internal sealed class NoiseSymmetricState : IDisposable
{
    private const int HashLength = 32;

    private readonly NoiseSuite _suite;
    private readonly bool _portableCipher;
    private readonly byte[] _chainingKey = GC.AllocateArray<byte>(HashLength, pinned: true);
    private readonly byte[] _hash = new byte[HashLength];
    private NoiseCipher? _cipher;

    public NoiseSymmetricState(NoiseSuite suite, ReadOnlySpan<byte> prologue, bool portableCipher)
    {
        (_suite, _portableCipher) = (suite, portableCipher);
        var name = suite switch
        {
            NoiseSuite.AesGcm => "Noise_XX_25519_AESGCM_SHA256"u8,
            NoiseSuite.ChaChaPoly => "Noise_XX_25519_ChaChaPoly_SHA256"u8,
            _ => throw new ArgumentOutOfRangeException(nameof(suite)),
        };
        name.CopyTo(_hash);
        _hash.CopyTo(_chainingKey, 0);
        MixHash(prologue);
    }

    public ReadOnlySpan<byte> Hash => _hash;

    public void MixHash(ReadOnlySpan<byte> data) => SHA256.HashData([.. _hash, .. data], _hash);

    public void MixKey(X25519KeyPair local, ReadOnlySpan<byte> remotePublic)
    {
        Span<byte> secret = stackalloc byte[X25519KeyPair.KeyLength];
        Span<byte> keys = stackalloc byte[2 * HashLength];
        try
        {
            local.Agree(remotePublic, secret);
            HKDF.DeriveKey(HashAlgorithmName.SHA256, secret, keys, _chainingKey, []);
            keys[..HashLength].CopyTo(_chainingKey);
            _cipher?.Dispose();
            _cipher = CreateCipher(keys[HashLength..]);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(secret);
            CryptographicOperations.ZeroMemory(keys);
        }
    }

    public byte[] EncryptAndHash(ReadOnlySpan<byte> plaintext)
    {
        var output = new byte[plaintext.Length + (_cipher?.Overhead ?? 0)];
        if (_cipher is null)
            plaintext.CopyTo(output);
        else
            _cipher.Seal(plaintext, output, _hash);
        MixHash(output);
        return output;
    }

    public byte[] DecryptAndHash(ReadOnlySpan<byte> ciphertext)
    {
        var output = new byte[ciphertext.Length - (_cipher?.Overhead ?? 0)];
        if (_cipher is null)
            ciphertext.CopyTo(output);
        else
            _cipher.Unseal(ciphertext, output, _hash);
        MixHash(ciphertext);
        return output;
    }

    public (NoiseCipher FromInitiator, NoiseCipher FromResponder) Split()
    {
        Span<byte> keys = stackalloc byte[2 * HashLength];
        Span<byte> extracted = stackalloc byte[HashLength];
        try
        {
            // OpenSSL's HKDF refuses empty input, so its extract step is spelled out as the HMAC that it is.
            HMACSHA256.HashData(_chainingKey, [], extracted);
            HKDF.Expand(HashAlgorithmName.SHA256, extracted, keys, []);
            return (CreateCipher(keys[..HashLength]), CreateCipher(keys[HashLength..]));
        }
        finally
        {
            CryptographicOperations.ZeroMemory(extracted);
            CryptographicOperations.ZeroMemory(keys);
        }
    }

    /// <summary>The chaining key is the input here and the salt in <see cref="Split"/>, so the two share no key.</summary>
    public void Export(ReadOnlySpan<byte> label, ReadOnlySpan<byte> secondSecret, Span<byte> key)
    {
        Span<byte> secrets = stackalloc byte[HashLength + secondSecret.Length];
        try
        {
            _chainingKey.CopyTo(secrets);
            secondSecret.CopyTo(secrets[HashLength..]);
            HKDF.DeriveKey(HashAlgorithmName.SHA256, secrets, key, salt: [], info: [.. label, .. _hash]);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(secrets);
        }
    }

    public void Dispose()
    {
        _cipher?.Dispose();
        CryptographicOperations.ZeroMemory(_chainingKey);
    }

    private NoiseCipher CreateCipher(ReadOnlySpan<byte> key) => new(_suite, key, portable: _portableCipher);
}
