using System.Security.Cryptography;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Parameters;

namespace AltsActors.Protocols;

/// <summary>
/// BouncyCastle's cipher in the shape of <see cref="ChaCha20Poly1305"/>, which Windows lacks before build 20142.
/// </summary>
internal sealed class PortableChaCha20Poly1305(ReadOnlySpan<byte> key) : IDisposable
{
    private readonly Org.BouncyCastle.Crypto.Modes.ChaCha20Poly1305 _cipher = new();
    private readonly KeyParameter _key = new(key);
    private bool _disposed;

    public void Encrypt(
        ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> plaintext, Span<byte> ciphertext, Span<byte> tag, ReadOnlySpan<byte> aad)
    {
        Start(encrypting: true, nonce, aad);
        var written = _cipher.ProcessBytes(plaintext, ciphertext);

        // The last, partial block comes out joined to the tag.
        Span<byte> end = stackalloc byte[plaintext.Length - written + tag.Length];
        _cipher.DoFinal(end);
        end[..^tag.Length].CopyTo(ciphertext[written..]);
        end[^tag.Length..].CopyTo(tag);
    }

    /// <exception cref="CryptographicException">The tag is wrong. The caller must wipe the plaintext.</exception>
    public void Decrypt(
        ReadOnlySpan<byte> nonce,
        ReadOnlySpan<byte> ciphertext,
        ReadOnlySpan<byte> tag,
        Span<byte> plaintext,
        ReadOnlySpan<byte> aad)
    {
        Start(encrypting: false, nonce, aad);
        try
        {
            var written = _cipher.ProcessBytes(ciphertext, plaintext);
            written += _cipher.ProcessBytes(tag, plaintext[written..]);
            _cipher.DoFinal(plaintext[written..]);
        }
        catch (InvalidCipherTextException error)
        {
            throw new AuthenticationTagMismatchException(error.Message, error);
        }
    }

    public void Dispose()
    {
        if (_disposed)
            return;

        // Starting again with the wiped key overwrites the cipher's own copies.
        BouncyCastleSecrets.Wipe(_key);
        Start(encrypting: false, new byte[NoiseCipher.NonceLength], []);
        _disposed = true;
    }

    private void Start(bool encrypting, ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> aad)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        _cipher.Init(encrypting, new ParametersWithIV(_key, nonce));
        _cipher.ProcessAadBytes(aad);
    }
}
