using System.Security.Cryptography;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>RSA with PKCS#1 v1.5 signatures over SHA-256.</summary>
internal sealed class RsaKey(RSA key) : IdentityKey
{
    private const int MinBits = 2048;
    private const int MaxBits = 8192;

    private readonly Lock _gate = new();

    public override Libp2pKeyType Type => Libp2pKeyType.Rsa;

    public static RsaKey Generate() => new(RSA.Create(MinBits));

    public static RsaKey Decode(byte[] data, bool isPrivate) => new(KeyImport.Fill(RSA.Create(), key =>
    {
        int used;
        if (isPrivate)
            key.ImportRSAPrivateKey(data, out used);
        else
            key.ImportSubjectPublicKeyInfo(data, out used);

        Require(used == data.Length, "Bytes follow the RSA key.");
        Require(key.KeySize is >= MinBits and <= MaxBits, $"An RSA key needs {MinBits} to {MaxBits} bits, not {key.KeySize}.");

        // Anyone can sign for an exponent of 1, and a long one makes verifying slow.
        Require(
            key.ExportParameters(includePrivateParameters: false).Exponent is { Length: <= 4 } and not [< 3],
            "The RSA key's exponent is below 3 or over 32 bits.");
    }));

    public override byte[] Sign(ReadOnlySpan<byte> message)
    {
        lock (_gate)
            return key.SignData(message, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
    }

    public override bool Verify(ReadOnlySpan<byte> message, ReadOnlySpan<byte> signature) =>
        key.VerifyData(message, signature, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);

    public override void Dispose()
    {
        key.Dispose();
        base.Dispose();
    }

    protected override byte[] ExportPublic() => key.ExportSubjectPublicKeyInfo();

    protected override byte[] ExportPrivate()
    {
        lock (_gate)
            return key.ExportRSAPrivateKey();
    }
}
