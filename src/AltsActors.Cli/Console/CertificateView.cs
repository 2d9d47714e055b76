using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Cli;

/// <summary>A certificate as the commands show it. The properties are the JSON.</summary>
internal sealed class CertificateView
{
    private readonly CertificateInfo _info;

    public CertificateView(CertificateInfo info)
    {
        using var certificate = X509CertificateLoader.LoadCertificate(info.RawData.Span);
        _info = info;
        IsAuthority = certificate.IsAuthority() || certificate.IsVersion1Root();
        KeyType = KeyTypeOf(certificate);
        Thumbprint = certificate.Thumbprint;
        Roles = IsAuthority
            ? []
            : [.. new[] { Side.Client, Side.Server }.Where(certificate.AllowsRole).Select(role => role.Word())];
    }

    public string Name => _info.Name;

    public string Subject => _info.Subject;

    public IReadOnlyList<string> AlternativeNames => _info.AlternativeNames;

    public string Issuer => _info.Issuer;

    public string SerialNumber => _info.SerialNumber;

    public DateTimeOffset NotBefore => _info.NotBefore;

    public DateTimeOffset NotAfter => _info.NotAfter;

    public bool IsAuthority { get; }

    public string KeyType { get; }

    public IReadOnlyList<string> Roles { get; }

    public string Fingerprint => _info.Fingerprint;

    public string Thumbprint { get; }

    public void Print()
    {
        var left = NotAfter - DateTimeOffset.UtcNow;
        Tool.PrintField("Subject", PeerText.Escape(Subject));
        Tool.PrintField("Alternative names", string.Join(", ", AlternativeNames.Select(PeerText.Escape)));
        Tool.PrintField("Issuer", PeerText.Escape(Issuer));
        Tool.PrintField("Serial number", SerialNumber);
        Tool.PrintField(
            "Valid", $"{NotBefore:u} to {NotAfter:u} ({(left < TimeSpan.Zero ? "expired" : $"{left.Days} days left")})");
        Tool.PrintField("Key", KeyType);
        Tool.PrintField("Roles", string.Join(", ", Roles));
        Tool.PrintField("SHA-256", Fingerprint);
    }

    private static string KeyTypeOf(X509Certificate2 certificate)
    {
        try
        {
            using var key = SignatureKey.Open(certificate, privateKey: false)!;
            return key is RSA ? $"rsa-{key.KeySize}" : $"ecdsa-p{key.KeySize}";
        }
        catch (Exception error) when (error is AltsException or CryptographicException)
        {
            return PeerText.Escape(certificate.PublicKey.Oid.FriendlyName ?? certificate.GetKeyAlgorithm());
        }
    }
}
