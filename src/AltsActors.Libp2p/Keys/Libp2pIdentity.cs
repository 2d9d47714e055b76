using System.Security.Cryptography;

namespace AltsActors.Libp2p;

/// <summary>A node's private identity key. One instance serves many connections at once.</summary>
public sealed class Libp2pIdentity
{
    private const int MaxFileLength = 16 * 1024;

    private readonly IdentityKey _key;

    private Libp2pIdentity(IdentityKey key)
    {
        _key = key;
        PublicKey = key.EncodePublic();
        PeerId = PeerId.FromEncodedKey(PublicKey.Span);
    }

    /// <summary>The id that peers know this node by.</summary>
    public PeerId PeerId { get; }

    /// <summary>The kind of key.</summary>
    public Libp2pKeyType KeyType => _key.Type;

    /// <summary>The public key in libp2p's protobuf form.</summary>
    public ReadOnlyMemory<byte> PublicKey { get; }

    /// <summary>Makes a fresh key. RSA keys have 2048 bits, and ECDSA keys are on P-256.</summary>
    public static Libp2pIdentity Generate(Libp2pKeyType type = Libp2pKeyType.Ed25519) => new(IdentityKey.Generate(type));

    /// <summary>Reads a private key in libp2p's protobuf form.</summary>
    /// <exception cref="FormatException">The bytes are no such key, or the key is weak or unsupported.</exception>
    public static Libp2pIdentity Import(ReadOnlySpan<byte> privateKey) => new(IdentityKey.DecodePrivate(privateKey));

    /// <summary>Reads a file that holds a private key in libp2p's protobuf form.</summary>
    /// <exception cref="FormatException">The file holds no such key, or the key is weak or unsupported.</exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static Libp2pIdentity Load(string path)
    {
        using var file = File.OpenRead(path);
        var bytes = new byte[MaxFileLength];
        try
        {
            var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return length < bytes.Length ? Import(bytes.AsSpan(0, length)) : throw new FormatException("It is too long.");
        }
        catch (FormatException error)
        {
            throw new FormatException($"{path} does not hold a libp2p private key in protobuf form. {error.Message}", error);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(bytes);
        }
    }

    /// <summary>The private key in libp2p's protobuf form. It is a secret.</summary>
    public byte[] Export() => _key.EncodePrivate();

    /// <summary>Writes the private key, in libp2p's protobuf form, to a new file that on Unix only its owner may read.</summary>
    /// <exception cref="IOException">The file exists, or cannot be written.</exception>
    public void Save(string path)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;

        using var file = new FileStream(path, options);
        var bytes = Export();
        try
        {
            file.Write(bytes);
            file.Flush(flushToDisk: true);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(bytes);
        }
    }

    /// <summary>The peer id and the kind of key, safe to log.</summary>
    public override string ToString() => $"{PeerId} ({KeyType})";

    internal byte[] Sign(ReadOnlySpan<byte> message) => _key.Sign(message);
}
