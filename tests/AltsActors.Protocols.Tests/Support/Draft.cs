using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols.Wire;
using Google.Protobuf;
using Org.BouncyCastle.Crypto.Operators;
using Org.BouncyCastle.Security;
using GeneralName = Org.BouncyCastle.Asn1.X509.GeneralName;
using GeneralNames = Org.BouncyCastle.Asn1.X509.GeneralNames;

namespace AltsActors.Protocols.Tests;

/// <summary>Any certificate, sound or not, as a foreign authority might write it.</summary>
internal sealed record Draft(string CommonName)
{
    public AsymmetricAlgorithm Key { get; init; } = ECDsa.Create(ECCurve.NamedCurves.nistP256);

    public bool IsAuthority { get; init; }

    public int? PathLength { get; init; }

    public X509KeyUsageFlags? Usage { get; init; }

    public string[] Purposes { get; init; } = [];

    public GeneralName[] Names { get; init; } = [];

    public X509Extension[] Extensions { get; init; } = [];

    public bool HasKeyIdentifiers { get; init; }

    public int FromDay { get; init; } = -10;

    public int UntilDay { get; init; } = 10;

    public HashAlgorithmName Hash { get; init; } = HashAlgorithmName.SHA256;

    public RSASignaturePadding Padding { get; init; } = RSASignaturePadding.Pkcs1;

    public static Draft Authority(string name) => new(name) { IsAuthority = true };

    public static GeneralName Dns(string name) => new(GeneralName.DnsName, name);

    public static GeneralName Email(string name) => new(GeneralName.Rfc822Name, name);

    public static GeneralName Uri(string name) => new(GeneralName.UniformResourceIdentifier, name);

    public Signed SelfSigned() => SignedBy(null);

    public Signed SignedBy(Signed? issuer)
    {
        var subject = new X500DistinguishedNameBuilder();
        subject.AddOrganizationName("Tests");
        if (CommonName.Length > 0)
            subject.AddCommonName(CommonName);
        var request = new CertificateRequest(subject.Build(), new PublicKey(Key), Hash);
        var extensions = request.CertificateExtensions;
        extensions.Add(new X509BasicConstraintsExtension(IsAuthority, PathLength is not null, PathLength ?? 0, critical: true));
        if (Usage is { } usage)
            extensions.Add(new X509KeyUsageExtension(usage, critical: true));
        if (Purposes.Length > 0)
            extensions.Add(new X509EnhancedKeyUsageExtension([.. Purposes.Select(oid => new Oid(oid))], critical: false));
        if (Names.Length > 0)
            extensions.Add(new X509Extension("2.5.29.17", new GeneralNames(Names).GetDerEncoded(), critical: false));
        Array.ForEach(Extensions, extensions.Add);
        if (HasKeyIdentifiers)
        {
            extensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
            extensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromSubjectKeyIdentifier(
                new X509SubjectKeyIdentifierExtension(new PublicKey(issuer?.Key ?? Key), critical: false)));
        }

        var signer = (issuer?.Key ?? Key) switch
        {
            ECDsa key when Hash == HashAlgorithmName.SHA1 => new Sha1Signer(key),
            ECDsa key => X509SignatureGenerator.CreateForECDsa(key),
            var key => X509SignatureGenerator.CreateForRSA((RSA)key, Padding),
        };
        var now = DateTimeOffset.UtcNow;
        var certificate = request.Create(
            issuer?.Certificate.SubjectName ?? request.SubjectName,
            signer,
            now.AddDays(FromDay),
            now.AddDays(UntilDay),
            [0x40, .. RandomNumberGenerator.GetBytes(8)]);
        return new Signed(
            certificate, Key, [certificate.RawData, .. issuer is { IsRoot: false } ? issuer.Chain : []], issuer is null);
    }

    /// <summary>Without extensions, as `openssl x509 -req` writes it. .NET makes only version 3.</summary>
    public Signed AsVersion1(Signed? issuer)
    {
        var signed = SignedBy(issuer);
        var model = new Org.BouncyCastle.X509.X509Certificate(signed.Certificate.RawData);
        var generator = new Org.BouncyCastle.X509.X509V1CertificateGenerator();
        generator.SetSerialNumber(model.SerialNumber);
        generator.SetIssuerDN(model.IssuerDN);
        generator.SetSubjectDN(model.SubjectDN);
        generator.SetNotBefore(model.NotBefore);
        generator.SetNotAfter(model.NotAfter);
        generator.SetPublicKey(model.GetPublicKey());
        var der = generator.Generate((issuer ?? signed).Signer).GetEncoded();
        return signed with { Certificate = X509CertificateLoader.LoadCertificate(der), Chain = [der, .. signed.Chain[1..]] };
    }

    /// <summary>.NET's own generators refuse SHA-1.</summary>
    private sealed class Sha1Signer(ECDsa key) : X509SignatureGenerator
    {
        public override byte[] GetSignatureAlgorithmIdentifier(HashAlgorithmName hashAlgorithm)
        {
            var writer = new AsnWriter(AsnEncodingRules.DER);
            using (writer.PushSequence())
                writer.WriteObjectIdentifier("1.2.840.10045.4.1");
            return writer.Encode();
        }

        public override byte[] SignData(byte[] data, HashAlgorithmName hashAlgorithm) =>
            key.SignData(data, hashAlgorithm, DSASignatureFormat.Rfc3279DerSequence);

        protected override PublicKey BuildPublicKey() => new(key);
    }
}

/// <summary>A certificate, its key, and the chain that its holder sends.</summary>
internal sealed record Signed(X509Certificate2 Certificate, AsymmetricAlgorithm Key, byte[][] Chain, bool IsRoot)
{
    public AltsIdentity Identity => new([.. Chain.Select(der => der.AsMemory())], Key);

    public Asn1SignatureFactory Signer => new("SHA256WITHECDSA", PrivateKeyFactory.CreateKey(Key.ExportPkcs8PrivateKey()));

    /// <summary>The identity as its holder would load it, with these other certificates in its file.</summary>
    public AltsIdentity Load(params Signed[] others)
    {
        using var keyed = SignatureKey.Attach(Certificate, Key);
        return new AltsIdentity(keyed, others.Select(other => other.Certificate));
    }

    /// <summary>Skips the checks that <see cref="AltsIdentity"/> makes of its own certificate.</summary>
    public byte[] Hello(Side signer, ReadOnlySpan<byte> hash) => new Hello
    {
        Offers = ScriptedPeer.UsualOffers(),
        Proof = new Proof
        {
            Certificates = { Chain.Select(der => ByteString.CopyFrom(der)) },
            Signature = ByteString.CopyFrom(
                SignatureKey.Sign(Key, IdentityProof.SignedBytes(IdentityProof.HandshakeLabel, signer, hash))),
        },
    }.ToByteArray();
}
