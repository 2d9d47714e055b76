using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Asn1.Sec;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.OpenSsl;
using Org.BouncyCastle.Pkcs;
using Org.BouncyCastle.Security;

namespace AltsActors.Protocols;

/// <summary>Opens private keys and finds their certificates. Errors do not name the file.</summary>
internal static class PrivateKeys
{
    private const string Supported = "Use ECDSA P-256, P-384 or P-521, or RSA of 2048 to 8192 bits.";

    public static AsymmetricAlgorithm Open(PemBlock block, KeyPassword password)
    {
        if (block.Cipher is not null || block.Label == "ENCRYPTED PRIVATE KEY")
            return OpenEncrypted(block, password);

        try
        {
            return block.Label switch
            {
                "EC PRIVATE KEY" => OpenPkcs8(FromSec1(ECPrivateKeyStructure.GetInstance(block.Der))),
                "RSA PRIVATE KEY" => KeyImport.Fill(RSA.Create(), key => key.ImportRSAPrivateKey(block.Der, out _)),
                _ => OpenPkcs8(PrivateKeyInfo.GetInstance(block.Der)),
            };
        }
        catch (Exception error) when (error is not (CredentialException or OutOfMemoryException))
        {
            throw new CredentialException($"The private key is malformed, or of an unsupported kind. {Supported}", error);
        }
    }

    /// <summary>A copy of the certificate with the key attached, or null if the key is another's.</summary>
    public static X509Certificate2? Attach(X509Certificate2 certificate, AsymmetricAlgorithm key)
    {
        try
        {
            using var bare = X509CertificateLoader.LoadCertificate(certificate.RawDataMemory.Span);
            return SignatureKey.Attach(bare, key);
        }
        catch (Exception error) when (error is ArgumentException or CryptographicException)
        {
            return null;
        }
    }

    private static AsymmetricAlgorithm OpenEncrypted(PemBlock block, KeyPassword password)
    {
        if (block.Cipher is null && password.Value is not null && OpenNatively(block.Der, password.Value) is { } key)
            return key;

        // BouncyCastle takes each character for a byte, and OpenSSL hashes a password's UTF-8.
        char[] bytes = [.. System.Text.Encoding.UTF8.GetBytes(password.Value ?? "").Select(part => (char)part)];

        // It knows the schemes that .NET does not, and tells a key of another type from a wrong password.
        try
        {
            if (block.Cipher is null)
            {
                return OpenPkcs8(
                    PrivateKeyInfoFactory.CreatePrivateKeyInfo(bytes, EncryptedPrivateKeyInfo.GetInstance(block.Der)));
            }

            using var reader = new PemReader(
                new StringReader(
                    $"-----BEGIN {block.Label}-----\nProc-Type: 4,ENCRYPTED\n{block.Cipher}\n\n"
                    + $"{Convert.ToBase64String(block.Der)}\n-----END {block.Label}-----\n"),
                new PasswordFinder(bytes));
            return OpenPkcs8(PrivateKeyInfoFactory.CreatePrivateKeyInfo(((AsymmetricCipherKeyPair)reader.ReadObject()).Private));
        }
        catch (Exception error) when (error is not (CredentialException or OutOfMemoryException))
        {
            return password.Next is { } next ? OpenEncrypted(block, next) : throw password.Refused("private key");
        }
    }

    private static AsymmetricAlgorithm? OpenNatively(byte[] encrypted, string password)
    {
        foreach (var create in (Func<AsymmetricAlgorithm>[])[ECDsa.Create, RSA.Create])
        {
            try
            {
                return KeyImport.Fill(create(), key => key.ImportEncryptedPkcs8PrivateKey(password, encrypted, out _));
            }
            catch (Exception error) when (error is CryptographicException or PlatformNotSupportedException)
            {
                // The type of an encrypted key shows only by trying.
            }
        }

        return null;
    }

    private static AsymmetricAlgorithm OpenPkcs8(PrivateKeyInfo info)
    {
        AsymmetricAlgorithm empty = info.PrivateKeyAlgorithm.Algorithm.Id switch
        {
            SignatureKey.EcOid => ECDsa.Create(),
            SignatureKey.RsaOid => RSA.Create(),
            var other =>
                throw new CredentialException($"The private key is of the unsupported type {TypeName(other)}. {Supported}"),
        };
        return KeyImport.Fill(empty, key =>
        {
            try
            {
                key.ImportPkcs8PrivateKey(info.GetDerEncoded(), out _);
            }
            catch (CryptographicException) when (key is ECDsa)
            {
                // .NET takes the secret number only at its curve's length. GnuTLS adds a sign byte, and others drop zeros.
                var rewritten = PrivateKeyInfoFactory.CreatePrivateKeyInfo(PrivateKeyFactory.CreateKey(info));
                key.ImportPkcs8PrivateKey(rewritten.GetDerEncoded(), out _);
            }
        });
    }

    private static PrivateKeyInfo FromSec1(ECPrivateKeyStructure key) =>
        new(new AlgorithmIdentifier(new DerObjectIdentifier(SignatureKey.EcOid), key.Parameters), key);

    private static string TypeName(string oid) => oid switch
    {
        "1.3.101.110" => "X25519",
        "1.3.101.112" => "Ed25519",
        "1.3.101.113" => "Ed448",
        _ => PeerText.Escape(new Oid(oid).FriendlyName ?? oid),
    };

    private sealed class PasswordFinder(char[] password) : IPasswordFinder
    {
        public char[] GetPassword() => password;
    }
}
