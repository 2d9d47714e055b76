using System.Net;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1.X509;
using X509Extension = System.Security.Cryptography.X509Certificates.X509Extension;

namespace AltsActors.Protocols;

/// <summary>Writes a name and hosts into a new certificate, so that peers read back exactly that name.</summary>
internal static class IdentityNames
{
    private const int MaxCommonNameLength = 64;

    public static X500DistinguishedName Subject(string name)
    {
        if (!CertificateNames.IsUsable(name) || name.Trim() != name || name.Contains('*', StringComparison.Ordinal))
        {
            throw new ArgumentException(
                $"{PeerText.Quote(name)} cannot be a name: it is empty, or has a star, control characters or outer spaces.");
        }

        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(name[..Math.Min(name.Length, MaxCommonNameLength)]);
        return subject.Build();
    }

    public static X509Extension AlternativeNames(string name, IReadOnlyList<string> hosts)
    {
        var kind = KindOf(name) ?? throw new ArgumentException(
            $"{PeerText.Quote(name)} cannot be an identity's name. "
            + "Use a DNS-style name (node-1), an e-mail address or a URI, in ASCII.");

        GeneralName[] names = [new(kind, name), .. hosts.Distinct().Where(host => host != name).Select(Host)];
        return new X509Extension("2.5.29.17", new GeneralNames(names).GetDerEncoded(), critical: false);
    }

    private static int? KindOf(string name) => CertificateNames.KindByForm(name) switch
    {
        _ when !name.All(c => c is > ' ' and <= '~') => null,
        GeneralName.UniformResourceIdentifier when !Uri.TryCreate(name, UriKind.Absolute, out var uri) || uri.IsFile => null,
        GeneralName.DnsName when Uri.CheckHostName(name) != UriHostNameType.Dns => null,
        var kind => kind,
    };

    private static GeneralName Host(string host)
    {
        if (IPAddress.TryParse(host, out var address))
            return new GeneralName(GeneralName.IPAddress, new Org.BouncyCastle.Asn1.DerOctetString(address.GetAddressBytes()));

        return KindOf(host.StartsWith("*.", StringComparison.Ordinal) ? host[2..] : host) == GeneralName.DnsName
            ? new GeneralName(GeneralName.DnsName, host)
            : throw new ArgumentException($"The host {PeerText.Quote(host)} is neither a DNS name in ASCII nor an IP address.");
    }
}
