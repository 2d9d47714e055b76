using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Asn1.X509;

namespace AltsActors.Protocols;

/// <summary>
/// Decides whether a chain leads to a configured authority. <see cref="X509Chain"/> finds the path and checks signatures
/// and constraints. The checks here repeat those whose result differs between platforms, and give each fault its own reason.
/// </summary>
internal static class PathValidator
{
    private const string NameConstraintsOid = "2.5.29.30";

    // Either the path ends at a configured intermediate, or this class has checked the matter itself. The platform's
    // time check goes through local time, and is hours off where .NET and the C library read TZ differently.
    private const X509ChainStatusFlags Expected =
        X509ChainStatusFlags.PartialChain | X509ChainStatusFlags.NotTimeNested | X509ChainStatusFlags.NotTimeValid;

    // RSA PKCS#1 and ECDSA with SHA-256, SHA-384 and SHA-512; Ed25519 and Ed448.
    private static readonly string[] StrongSignatures =
    [
        "1.2.840.113549.1.1.11", "1.2.840.113549.1.1.12", "1.2.840.113549.1.1.13",
        "1.2.840.10045.4.3.2", "1.2.840.10045.4.3.3", "1.2.840.10045.4.3.4", "1.3.101.112", "1.3.101.113",
    ];

    private static readonly string[] StrongHashes =
        ["2.16.840.1.101.3.4.2.1", "2.16.840.1.101.3.4.2.2", "2.16.840.1.101.3.4.2.3"];

    /// <returns>When the first certificate on the path expires.</returns>
    public static DateTimeOffset Validate(
        PeerChain peer, X509Certificate2[] authorities, IReadOnlyList<RevocationList> revocations, Side role, DateTimeOffset now)
    {
        AltsException? first = null;
        foreach (var (anchors, intermediates) in Pools(authorities, [.. peer.Intermediates], now))
        {
            try
            {
                return ValidateFirstPath(peer, anchors, intermediates, revocations, role, now);
            }
            catch (AltsException error) when (error.Reason.Code == CloseCode.UntrustedAuthority)
            {
                // The error that lists every authority stands.
                first ??= anchors.Length == authorities.Length ? error : null;
            }
        }

        throw first!;
    }

    /// <summary>OpenSSL takes the first issuer that fits and never goes back, so it is given these pools in turn.</summary>
    private static IEnumerable<(X509Certificate2[] Anchors, X509Certificate2[] Intermediates)> Pools(
        X509Certificate2[] authorities, X509Certificate2[] intermediates, DateTimeOffset now)
    {
        // It would choose between an issuer and its renewal by a clock that may be hours off.
        // A lapsed CA with no renewal stays, or a trusted one below it would escape its dates, constraints and CRL.
        bool IsReplaced(X509Certificate2 one) => !one.IsValidAt(now)
            && Array.Exists(authorities, other => other.IsValidAt(now) && other.SubjectName.IsSameName(one.SubjectName));
        var current = (Anchors: Array.FindAll(authorities, one => !IsReplaced(one)),
            Intermediates: Array.FindAll(intermediates, one => one.IsValidAt(now)));
        if (current.Anchors.Length > 0
            && current.Anchors.Length + current.Intermediates.Length < authorities.Length + intermediates.Length)
        {
            yield return current;
        }

        yield return (authorities, intermediates);

        // Without key identifiers it cannot tell authorities of one name apart.
        foreach (var candidate in authorities)
        {
            var apart = Array.FindAll(
                authorities, other => ReferenceEquals(other, candidate) || other.Subject != candidate.Subject);
            if (apart.Length < authorities.Length)
                yield return (apart, intermediates);
        }
    }

    private static DateTimeOffset ValidateFirstPath(
        PeerChain peer, X509Certificate2[] authorities, X509Certificate2[] intermediates,
        IReadOnlyList<RevocationList> revocations, Side role, DateTimeOffset now)
    {
        using var builder = new X509Chain();
        var policy = builder.ChainPolicy;
        policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        policy.RevocationMode = X509RevocationMode.NoCheck;
        policy.DisableCertificateDownloads = true;
        policy.VerificationTime = now.UtcDateTime;
        policy.CustomTrustStore.AddRange(authorities);
        policy.ExtraStore.AddRange(intermediates);

        var built = builder.Build(peer.Leaf);
        X509ChainElement[] elements = [.. builder.ChainElements];
        try
        {
            var anchor = Array.FindLastIndex(elements, element => Array.Exists(authorities, element.Certificate.IsSameAs));
            if (anchor < 0)
                throw Untrusted(peer, authorities, namesake: Array.Exists(authorities, peer.Leaf.NamesAsIssuer));

            var path = elements[..(anchor + 1)];
            var flags = path.SelectMany(element => element.ChainElementStatus)
                .Aggregate(default(X509ChainStatusFlags), (all, one) => all | one.Status);

            // Platforms differ in what they verify on a path that they do not trust to its end.
            if (flags.HasFlag(X509ChainStatusFlags.NotSignatureValid)
                || (!built && path.Zip(path.Skip(1)).Any(link => !link.First.Certificate.IsSignedBy(link.Second.Certificate))))
            {
                throw Untrusted(peer, authorities, namesake: true);
            }

            var certificates = Array.ConvertAll(path, element => element.Certificate);
            var expires = CheckPath(certificates, peer.Info.Name, revocations, role, now);
            RequireConstrainableName(peer.Info, certificates);
            if (PathPolicies.Fault(certificates) is { } fault)
                throw new AltsException(CloseCode.InvalidIssuer, $"The chain of {PeerText.Quote(peer.Info.Name)} {fault}.");
            return (flags & ~Expected) == 0 ? expires : throw Rejected(peer.Info.Name, flags & ~Expected);
        }
        finally
        {
            Array.ForEach(elements, element => element.Certificate.Dispose());
        }
    }

    private static DateTimeOffset CheckPath(
        X509Certificate2[] path, string name, IReadOnlyList<RevocationList> revocations, Side role, DateTimeOffset now)
    {
        var expires = DateTimeOffset.MaxValue;
        for (var i = 0; i < path.Length; i++)
        {
            var certificate = path[i];
            string Which() => i == 0
                ? $"The certificate of {PeerText.Quote(name)}"
                : $"The issuer {PeerText.Quote(certificate.Subject)} above {PeerText.Quote(name)}";

            DateTimeOffset from = certificate.NotBefore.ToUniversalTime(), until = certificate.NotAfter.ToUniversalTime();
            if (i > 0 && (!certificate.MayIssue() || (certificate.Version == 1 && i + 1 < path.Length)))
                throw new AltsException(CloseCode.InvalidIssuer, $"{Which()} is not allowed to issue certificates.");
            if (now > until)
                throw new AltsException(CloseCode.CertificateExpired, $"{Which()} expired at {until:u}; it is now {now:u}.");
            if (now < from)
            {
                throw new AltsException(
                    CloseCode.CertificateNotYetValid, $"{Which()} is valid from {from:u}; it is now {now:u}.");
            }

            if (i == 0 && !certificate.AllowsKeyUsage(X509KeyUsageFlags.DigitalSignature))
                throw new AltsException(CloseCode.WrongKeyUsage, $"{Which()} lacks the digitalSignature key usage.");
            if (!certificate.AllowsRole(role))
                throw new AltsException(CloseCode.WrongKeyUsage, $"{Which()} lacks the {role.Word()}Auth extended key usage.");
            if (i > 0 && HasWeakKey(certificate))
                throw new AltsException(CloseCode.UnsupportedKey, $"{Which()} has a key that is too short.");

            // The authority's own signature is not relied on, and nothing above it could revoke it.
            if (i + 1 < path.Length && !HasStrongSignature(certificate))
                throw new AltsException(CloseCode.UnsupportedKey, $"{Which()} is signed with a weak or unknown algorithm.");
            if (i + 1 < path.Length && revocations.Any(list => list.Revokes(certificate, path[(i + 1)..])))
            {
                var serial = Convert.ToHexStringLower(certificate.SerialNumberBytes.Span);
                throw new AltsException(CloseCode.CertificateRevoked, $"{Which()}, serial number {serial}, is revoked.");
            }

            expires = until < expires ? until : expires;
        }

        return expires;
    }

    /// <summary>
    /// Name constraints do not reach a common name, and OpenSSL takes a URI's host to run up to any later colon.
    /// </summary>
    private static void RequireConstrainableName(CertificateInfo peer, X509Certificate2[] path)
    {
        var escapes = peer.NameKind is null || (peer.Name.Split('/', 4) is [_, _, _, var uriPath] && uriPath.Contains(':'));
        if (escapes && path.Skip(1).Any(issuer => issuer.Extensions[NameConstraintsOid] is not null))
        {
            throw new AltsException(
                CloseCode.InvalidIssuer,
                $"An issuer above {PeerText.Quote(peer.Name)} has name constraints, so the name must be a subject alternative "
                + "name, and no URI with a colon in its path.");
        }
    }

    /// <summary>Judged by the encoded key's length, since loading a key costs as much as checking a signature.</summary>
    private static bool HasWeakKey(X509Certificate2 issuer) => issuer.GetKeyAlgorithm() switch
    {
        SignatureKey.EcOid => issuer.GetPublicKey() is var point
            && (point[0] == 4 ? (point.Length - 1) / 2 : point.Length - 1) < 32,
        SignatureKey.RsaOid or KeyCost.RsaPssOid =>
            RsaPublicKeyStructure.GetInstance(issuer.GetPublicKey()).Modulus.BitLength < SignatureKey.MinRsaBits,
        _ => false,
    };

    private static bool HasStrongSignature(X509Certificate2 certificate)
    {
        var algorithm = certificate.SignatureAlgorithm.Value;
        if (algorithm != KeyCost.RsaPssOid)
            return StrongSignatures.Contains(algorithm);

        var parameters = X509CertificateStructure.GetInstance(certificate.RawData).SignatureAlgorithm.Parameters;
        return StrongHashes.Contains(RsassaPssParameters.GetInstance(parameters)?.HashAlgorithm.Algorithm.Id);
    }

    private static AltsException Untrusted(PeerChain peer, X509Certificate2[] authorities, bool namesake) => new(
        CloseCode.UntrustedAuthority,
        $"The certificate of {PeerText.Quote(peer.Info.Name)} names the issuer {PeerText.Quote(peer.Info.Issuer)}, "
        + (namesake
            ? "but its signature is not by the trusted authority of that name"
            : "which is not among the trusted CAs")
        + $" {PeerText.List(authorities.Select(authority => authority.Subject))}.");

    private static AltsException Rejected(string name, X509ChainStatusFlags flags)
    {
        const X509ChainStatusFlags constraints =
            X509ChainStatusFlags.InvalidBasicConstraints | X509ChainStatusFlags.InvalidNameConstraints
            | X509ChainStatusFlags.HasNotPermittedNameConstraint | X509ChainStatusFlags.HasExcludedNameConstraint
            | X509ChainStatusFlags.HasNotSupportedNameConstraint | X509ChainStatusFlags.HasNotDefinedNameConstraint;
        var code = (flags & constraints) != 0 ? CloseCode.InvalidIssuer
            : flags.HasFlag(X509ChainStatusFlags.UntrustedRoot) ? CloseCode.UntrustedAuthority
            : CloseCode.BadCertificate;
        return new AltsException(code, $"The certificate chain of {PeerText.Quote(name)} failed validation: {flags}.");
    }
}
