using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>A small certificate authority that issues identities. It keeps no record of what it issued.</summary>
public sealed class CertificateAuthority : IDisposable
{
    internal static readonly TimeSpan ClockSlack = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan IdentityLifetime = TimeSpan.FromDays(365);
    private static readonly TimeSpan AuthorityLifetime = TimeSpan.FromDays(3650);

    private readonly Lock _signing = new();
    private readonly AsymmetricAlgorithm _key;
    private readonly X509Certificate2[] _chain;

    /// <summary>Wraps an existing authority. The caller still owns the certificate objects.</summary>
    /// <param name="certificate">The authority's certificate, with its private key.</param>
    /// <param name="issuers">For an intermediate, the certificates above it, which its identities then carry.</param>
    /// <exception cref="CredentialException">The certificate is no authority, or has no usable key.</exception>
    public CertificateAuthority(X509Certificate2 certificate, IEnumerable<X509Certificate2>? issuers = null)
    {
        ArgumentNullException.ThrowIfNull(certificate);
        if (!certificate.MayIssue())
        {
            throw new CredentialException(
                $"{PeerText.Quote(certificate.Subject)} may not issue certificates. Use a CA's certificate.");
        }

        _key = certificate.GetECDsaPrivateKey() as AsymmetricAlgorithm ?? certificate.GetRSAPrivateKey()
            ?? throw new CredentialException(
                $"The CA {PeerText.Quote(certificate.Subject)} has no ECDSA or RSA private key. Supply it.");
        var links = (issuers ?? []).Prepend(certificate);
        _chain = [.. links.Select(link => X509CertificateLoader.LoadCertificate(link.RawDataMemory.Span))];
    }

    /// <summary>The authority's certificate, without its key: what peers trust. It lives as long as this object.</summary>
    public X509Certificate2 Certificate => _chain[0];

    /// <summary>Makes a new root authority with a fresh key.</summary>
    public static CertificateAuthority Create(string name, CertificateOptions? options = null)
    {
        options ??= new CertificateOptions();
        using var key = NewKey(options.KeyAlgorithm);
        var (from, until) = Validity(options, AuthorityLifetime, DateTimeOffset.MaxValue);
        using var certificate = AuthorityRequest(name, key).CreateSelfSigned(from, until);
        return new CertificateAuthority(certificate);
    }

    /// <summary>Makes an authority below this one. Its identities carry the chain, so peers need trust only the root.</summary>
    public CertificateAuthority CreateIntermediate(string name, CertificateOptions? options = null)
    {
        options ??= new CertificateOptions();
        using var key = NewKey(options.KeyAlgorithm);
        using var signed = Sign(AuthorityRequest(name, key), options, AuthorityLifetime);
        using var certificate = SignatureKey.Attach(signed, key);
        return new CertificateAuthority(certificate, _chain);
    }

    /// <summary>Issues an identity with a fresh key, good for both the client's and the server's role.</summary>
    /// <param name="name">
    /// What peers will see: a DNS-style name such as <c>node-1</c>, an e-mail address, or a URI such as a SPIFFE id.
    /// </param>
    /// <param name="options">Hosts, validity and the kind of key.</param>
    public AltsIdentity Issue(string name, CertificateOptions? options = null)
    {
        options ??= new CertificateOptions();
        using var key = NewKey(options.KeyAlgorithm);
        using var signed = Certify(name, new PublicKey(key), options)[0];
        using var certificate = SignatureKey.Attach(signed, key);
        return new AltsIdentity(certificate, _chain);
    }

    /// <summary>Issues an identity and pairs it with trust in this authority alone: all that a test needs.</summary>
    public AltsCredentials IssueCredentials(string name, CertificateOptions? options = null) =>
        new(Issue(name, options), new AltsTrust(Certificate));

    /// <summary>Signs a revocation list, DER-encoded, that holds until this authority expires.</summary>
    /// <param name="serialNumbers">In hex, as <see cref="CertificateInfo.SerialNumber"/> gives them.</param>
    /// <param name="previous">This authority's last list, whose entries are kept. The caller checks where it came from.</param>
    public byte[] CreateRevocationList(IEnumerable<string> serialNumbers, ReadOnlySpan<byte> previous = default)
    {
        ArgumentNullException.ThrowIfNull(serialNumbers);
        var number = System.Numerics.BigInteger.Zero;
        var list = previous.IsEmpty
            ? new CertificateRevocationListBuilder()
            : CertificateRevocationListBuilder.Load(previous, out number, out _);
        foreach (var serialNumber in serialNumbers.Select(Convert.FromHexString))
        {
            list.RemoveEntry(serialNumber);
            list.AddEntry(serialNumber);
        }

        lock (_signing)
            return list.Build(
                Certificate.SubjectName, Signer(), number + 1, Certificate.NotAfter, SignatureKey.HashFor(_key), KeyIdentifier());
    }

    /// <summary>The private key as unencrypted PKCS#8 PEM. Whoever has it can issue any identity.</summary>
    public string ExportPrivateKeyPem()
    {
        lock (_signing)
            return _key.ExportPkcs8PrivateKeyPem() + "\n";
    }

    /// <summary>Releases the key. Identities already issued live on.</summary>
    public void Dispose()
    {
        _key.Dispose();
        Array.ForEach(_chain, link => link.Dispose());
    }

    /// <summary>This authority's certificate, and those above it.</summary>
    internal IReadOnlyList<X509Certificate2> Chain => _chain;

    /// <summary>Issues an identity's certificate for a key that is held elsewhere.</summary>
    /// <returns>The certificate, then the intermediates, which this object still owns.</returns>
    internal List<X509Certificate2> Certify(string name, PublicKey key, CertificateOptions options)
    {
        var request = new CertificateRequest(IdentityNames.Subject(name), key, SignatureKey.HashFor(_key));
        AddUsage(request, isAuthority: false, X509KeyUsageFlags.DigitalSignature);
        request.CertificateExtensions.Add(IdentityNames.AlternativeNames(name, options.Hosts));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(
            [new Oid(CertificateExtensions.ServerAuthOid), new Oid(CertificateExtensions.ClientAuthOid)], critical: false));
        return AltsIdentity.PathOf(Sign(request, options, IdentityLifetime), _chain);
    }

    internal static AsymmetricAlgorithm NewKey(KeyAlgorithm algorithm) => algorithm switch
    {
        KeyAlgorithm.EcdsaP256 => ECDsa.Create(ECCurve.NamedCurves.nistP256),
        KeyAlgorithm.EcdsaP384 => ECDsa.Create(ECCurve.NamedCurves.nistP384),
        KeyAlgorithm.Rsa2048 => RSA.Create(2048),
        KeyAlgorithm.Rsa3072 => RSA.Create(3072),
        KeyAlgorithm.Rsa4096 => RSA.Create(4096),
        _ => throw new ArgumentOutOfRangeException(nameof(algorithm)),
    };

    private static CertificateRequest AuthorityRequest(string name, AsymmetricAlgorithm key)
    {
        var subject = IdentityNames.Subject(name);
        var request = key is ECDsa ecdsa
            ? new CertificateRequest(subject, ecdsa, SignatureKey.HashFor(key))
            : new CertificateRequest(subject, (RSA)key, SignatureKey.HashFor(key), RSASignaturePadding.Pkcs1);
        AddUsage(request, isAuthority: true, X509KeyUsageFlags.KeyCertSign | X509KeyUsageFlags.CrlSign);
        return request;
    }

    private static void AddUsage(CertificateRequest request, bool isAuthority, X509KeyUsageFlags usage)
    {
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, false, 0, critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(usage, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
    }

    private static (DateTimeOffset From, DateTimeOffset Until) Validity(
        CertificateOptions options, TimeSpan lifetime, DateTimeOffset latest)
    {
        var now = DateTimeOffset.UtcNow;
        var (from, until) = (options.NotBefore ?? now - ClockSlack, options.NotAfter ?? now + lifetime);
        until = until < latest ? until : latest;
        return from < until
            ? (from, until)
            : throw new ArgumentException(
                $"A certificate cannot run from {from:u} to {until:u}. Check its validity and its issuer's.");
    }

    private X509Certificate2 Sign(CertificateRequest request, CertificateOptions options, TimeSpan lifetime)
    {
        var (from, until) = Validity(options, lifetime, Certificate.NotAfter.ToUniversalTime());
        request.CertificateExtensions.Add(KeyIdentifier());

        // Positive, and with no leading zero to drop.
        var serialNumber = RandomNumberGenerator.GetBytes(16);
        serialNumber[0] = (byte)((serialNumber[0] & 0x3F) | 0x40);
        lock (_signing)
            return request.Create(Certificate.SubjectName, Signer(), from, until, serialNumber);
    }

    private X509SignatureGenerator Signer() => _key is ECDsa ecdsa
        ? X509SignatureGenerator.CreateForECDsa(ecdsa)
        : X509SignatureGenerator.CreateForRSA((RSA)_key, RSASignaturePadding.Pkcs1);

    private X509AuthorityKeyIdentifierExtension KeyIdentifier()
    {
        var hasKeyId = Certificate.Extensions.OfType<X509SubjectKeyIdentifierExtension>().Any();
        return X509AuthorityKeyIdentifierExtension.CreateFromCertificate(
            Certificate, hasKeyId, includeIssuerAndSerial: !hasKeyId);
    }
}
