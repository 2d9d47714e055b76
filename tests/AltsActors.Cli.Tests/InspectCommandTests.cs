using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Cli.Tests;

public sealed class InspectCommandTests : FolderSpec
{
    // The C library reads these zones, and .NET takes them for UTC.
    [Theory]
    [InlineData("JST-9")]
    [InlineData("XYZ+11")]
    public async Task The_time_zone_decides_neither_validity_nor_which_issuer_is_current(string zone)
    {
        var now = DateTimeOffset.UtcNow;
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=ca", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, false, 0, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        CertificateAuthority Root(int fromHour, int untilHour) =>
            new(request.CreateSelfSigned(now.AddHours(fromHour), now.AddHours(untilHour)));
        using CertificateAuthority past = Root(-99, -1), current = Root(-2, 2), future = Root(1, 99);
        Folder.Write("ca", past, future, current);
        Folder.Write("fresh", current.Issue("fresh"));
        Folder.Write("late", current.Issue("late", new() { NotBefore = now.AddDays(-2), NotAfter = now.AddHours(-1) }));
        Folder.Write("early", current.Issue("early", new() { NotBefore = now.AddHours(1) }));

        (await Run($"TZ={zone} inspect fresh.crt --key fresh.key --ca ca.crt")).Ends(0);
        (await Run($"TZ={zone} inspect late.crt --ca ca.crt")).Ends(1, "CertificateExpired");
        (await Run($"TZ={zone} inspect early.crt --ca ca.crt")).Ends(1, "CertificateNotYetValid");
    }

    [Theory]
    [InlineData("1.3.6.1.5.5.7.3.1", "lacks the clientAuth")]
    [InlineData("1.3.6.1.5.5.7.3.2", "lacks the serverAuth")]
    public async Task A_certificate_for_one_role_cannot_start_a_node(string usage, string why)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=web", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid(usage)], critical: false));
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        Folder.Write("web", new AltsIdentity(certificate));

        Assert.DoesNotContain("can start", (await Run("inspect web.crt --key web.key")).Ends(1, why).Output);
        (await Run("inspect web.crt --ca web.crt")).Ends(0, "warning:", "needs both");
    }

    [Fact]
    public async Task A_list_in_one_deny_flag_denies_and_warns()
    {
        using var authority = CertificateAuthority.Create("ca");
        Folder.Write("ca", authority);
        Folder.Write("node", authority.Issue("node-2"));
        (await Run("inspect node.crt --ca ca.crt --deny node-3,node-2")).Ends(1, "NameNotAllowed", "[node-3, node-2]");
    }
}
