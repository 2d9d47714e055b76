using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>A certificate, its private key and its intermediates: what one end proves. Immutable and thread-safe.</summary>
public sealed class AltsIdentity
{
    private readonly Lock _signing = new();
    private readonly AsymmetricAlgorithm _key;

    /// <summary>Checks and copies the parts. The caller still owns the certificate objects.</summary>
    /// <param name="certificate">
    /// A certificate with its private key: ECDSA P-256, P-384 or P-521, or RSA of 2048 to 8192 bits.
    /// </param>
    /// <param name="intermediates">
    /// Certificates between it and the authority, in any order. Roots and unrelated ones are left out.
    /// </param>
    /// <exception cref="CredentialException">The certificate or key is unusable.</exception>
    public AltsIdentity(X509Certificate2 certificate, IEnumerable<X509Certificate2>? intermediates = null)
    {
        ArgumentNullException.ThrowIfNull(certificate);
        try
        {
            Chain = [.. PathOf(certificate, [.. intermediates ?? []]).Select(link => link.RawDataMemory)];

            // Whatever a peer would refuse on sight fails here, where the cause is easier to see.
            using var parsed = PeerChain.Parse([.. Chain]);
            Certificate = parsed.Info;
            _key = SignatureKey.Open(certificate, privateKey: true)
                ?? throw new CredentialException(certificate.HasPrivateKey
                    ? $"The key of {PeerText.Quote(Name)} may not sign. {Remedies.For(CloseCode.WrongKeyUsage)}"
                    : $"The certificate of {PeerText.Quote(Name)} has no private key. Supply its key too.");
            if (!SignatureKey.Verify(parsed.Leaf, "AltsActors key check"u8, Sign("AltsActors key check"u8)))
            {
                throw new CredentialException(
                    $"The private key does not match the certificate of {PeerText.Quote(Name)}. Supply its own key.");
            }
        }
        catch (AltsException error)
        {
            throw new CredentialException($"{error.Reason.Detail} {error.Reason.Remedy}");
        }
        catch (CryptographicException error)
        {
            throw new CredentialException(
                $"The private key cannot sign: {error.Message} Check that this user may use the key.", error);
        }
    }

    /// <summary>Lets a test sign with a key of its choice, unchecked.</summary>
    internal AltsIdentity(ReadOnlyMemory<byte>[] chain, AsymmetricAlgorithm key)
    {
        using var parsed = PeerChain.Parse(chain);
        (Chain, Certificate, _key) = (chain, parsed.Info, key);
    }

    /// <summary>The name that peers see.</summary>
    public string Name => Certificate.Name;

    /// <summary>The certificate's facts.</summary>
    public CertificateInfo Certificate { get; }

    /// <summary>What is sent to peers: the certificate, then its intermediates.</summary>
    internal IReadOnlyList<ReadOnlyMemory<byte>> Chain { get; }

    /// <summary>The certificate and its intermediates as PEM.</summary>
    public string ExportCertificatePem() =>
        string.Concat(Chain.Select(der => PemEncoding.WriteString("CERTIFICATE", der.Span) + "\n"));

    /// <summary>The private key as unencrypted PKCS#8 PEM. Keep it from other users.</summary>
    /// <exception cref="CryptographicException">The key's store does not allow export.</exception>
    public string ExportPrivateKeyPem()
    {
        lock (_signing)
            return _key.ExportPkcs8PrivateKeyPem() + "\n";
    }

    /// <summary>The name, issuer and expiry. It holds no secret.</summary>
    public override string ToString() => Certificate.ToString();

    /// <summary>Every node both dials and accepts, and a certificate for one role would fail only half of the time.</summary>
    /// <exception cref="CredentialException">The certificate is for one role only.</exception>
    internal AltsIdentity RequireBothRoles()
    {
        using var chain = PeerChain.Parse([.. Chain]);
        foreach (var role in Enum.GetValues<Side>().Where(role => !chain.Leaf.AllowsRole(role)))
        {
            throw new CredentialException(
                $"The certificate of {PeerText.Quote(Name)} lacks the {role.Word()}Auth extended key usage. "
                + "A node is both client and server, so issue it with serverAuth and clientAuth.");
        }

        return this;
    }

    internal byte[] Sign(ReadOnlySpan<byte> data)
    {
        // .NET does not promise that a key object is thread-safe.
        lock (_signing)
            return SignatureKey.Sign(_key, data);
    }

    /// <summary>The leaf, and whatever of the pool a peer may need to reach a root.</summary>
    internal static List<X509Certificate2> PathOf(X509Certificate2 leaf, X509Certificate2[] pool)
    {
        List<X509Certificate2> path = [leaf];
        for (var i = 0; i < path.Count; i++)
        {
            foreach (var issuer in pool.Where(path[i].NamesAsIssuer))
            {
                if (!path.Exists(issuer.IsSameAs) && (!issuer.NamesAsIssuer(issuer) || IsRolloverLink(issuer, path[i])))
                    path.Add(issuer);
            }
        }

        return path;
    }

    /// <summary>A bundle keeps such a link after it has expired, when peers have long trusted the new key itself.</summary>
    private static bool IsRolloverLink(X509Certificate2 selfIssued, X509Certificate2 below) =>
        !selfIssued.IsSelfSigned() && below.IsSignedBy(selfIssued) && selfIssued.NotAfter.ToUniversalTime() >= DateTime.UtcNow;
}
