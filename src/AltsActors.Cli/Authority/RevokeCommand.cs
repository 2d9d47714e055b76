using System.CommandLine;
using System.Globalization;
using System.Numerics;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class RevokeCommand
{
    private static readonly Argument<string[]> Names = new("name")
    {
        Description = "An identity. Every certificate issued to it from this folder is revoked, replaced ones too.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private static readonly Option<string[]> Files = OptionKinds.Repeated("--cert", "file", "One certificate to revoke.");
    private static readonly Option<string[]> Serials = OptionKinds.Repeated("--serial", "hex", "A serial number to revoke.");

    public static Command Create()
    {
        var command = new Command(
            "revoke", "Add certificates to the signed list ca.crl. Nodes that load it close those peers' connections.")
        {
            Names, Files, Serials, Tool.Json,
        };
        command.With(AuthorityFolder.Signing).SetAction(Run);
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        var (names, files) = (parsed.GetValue(Names) ?? [], parsed.GetValue(Files) ?? []);
        List<string> serials = [.. (parsed.GetValue(Serials) ?? []).Select(ReadSerial)];
        if (names.Length + files.Length + serials.Count == 0)
            throw ToolException.Usage("Say what to revoke: a name, --cert FILE or --serial HEX.");

        var folder = new AuthorityFolder(parsed);
        using var authority = folder.OpenAuthority();
        var signer = authority.Certificate;
        if (!signer.AllowsKeyUsage(X509KeyUsageFlags.CrlSign))
        {
            throw new ToolException(
                $"{PeerText.Quote(signer.Subject)} lacks the cRLSign key usage. Use trust.deny-files instead.");
        }

        using var turn = folder.Lock();
        serials.AddRange(names.SelectMany(name => SerialsOf(name, folder, signer)));
        serials.AddRange(files.Select(path => SerialOf(path, signer)));
        serials = [.. serials.Distinct()];

        var (own, rest) = ReadLists(folder.ListPath, signer);
        var list = authority.CreateRevocationList(serials, own);
        OutputFiles.Write(
            overwrite: true, new OutputFile(folder.ListPath, PemEncoding.WriteString("X509 CRL", list) + "\n" + rest));

        var total = new RevocationList(list, signer).Count;
        Tool.Status($"Revoked {string.Join(", ", serials)}. {folder.ListPath} now lists {total}.");
        Tool.Status("It takes effect on each node that has this file in trust.revocation-lists, so copy it to them all.");
        if (parsed.GetValue(Tool.Json))
            Tool.PrintJson(new { RevocationListFile = folder.ListPath, Revoked = serials, Total = total });
    }

    /// <summary>Tools print a serial number without the sign byte that DER needs, or with colons.</summary>
    private static string ReadSerial(string text)
    {
        var digits = text.Replace(":", "").Replace(" ", "");
        digits = digits.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? digits[2..] : digits;
        return digits.Length is > 0 and <= 42 && digits.All(char.IsAsciiHexDigit)
            ? Convert.ToHexStringLower(
                BigInteger.Parse("0" + digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture)
                    .ToByteArray(isBigEndian: true))
            : throw ToolException.Usage(
                $"--serial {PeerText.Quote(text)} is not a serial number in hex, as `alts inspect` shows it.");
    }

    private static string SerialOf(string path, X509Certificate2 signer)
    {
        using var certificate = AuthorityFolder.ReadCertificate(path);
        if (certificate.IsSameAs(signer))
        {
            throw new ToolException(
                $"{Path.GetFullPath(path)} is the authority itself. Remove it from trust.authorities instead.");
        }

        return certificate.IsSignedBy(signer)
            ? new CertificateInfo(certificate).SerialNumber
            : throw new ToolException(
                $"{Path.GetFullPath(path)} was not issued by {PeerText.Quote(signer.Subject)}. "
                + "Revoke it with its own authority.");
    }

    private static List<string> SerialsOf(string name, AuthorityFolder folder, X509Certificate2 signer)
    {
        List<string> serials = [];
        foreach (var path in folder.Records().Append(folder.PathsOf(name).Certificate).Where(File.Exists))
        {
            using var certificate = AuthorityFolder.ReadCertificate(path);
            var info = new CertificateInfo(certificate);
            if (info.Name != name)
                continue;
            if (certificate.IsSignedBy(signer))
                serials.Add(info.SerialNumber);
            else if (info.NotAfter > DateTimeOffset.UtcNow)
                Tool.Status($"warning: {path} is from another authority, {PeerText.Quote(info.Issuer)}, and stays unrevoked.");
        }

        return serials.Count > 0
            ? serials
            : throw new ToolException(
                $"{folder.Root} has no certificate that this authority issued to {PeerText.Quote(name)}. Check the name, "
                + "or use --cert FILE.");
    }

    /// <returns>The signer's own list, and as PEM what else the file must hold.</returns>
    private static (byte[] Own, string Others) ReadLists(string path, X509Certificate2 signer)
    {
        // A node may know an intermediate from nowhere else.
        var attached = signer.NamesAsIssuer(signer) ? "" : signer.ExportCertificatePem() + "\n";
        if (!File.Exists(path))
            return ([], attached);

        var file = new CredentialFile("the revocation list", path);
        var content = file.Read();
        using var contents = file.Blame(() => FileContents.Parse(content, KeyPassword.None));
        var own = contents.RevocationLists.Where(der => IsSignedBy(der, signer)).ToList();
        if (own.Count != 1)
        {
            throw file.Problem(
                $"The file holds {own.Count} lists signed by {PeerText.Quote(signer.Subject)}, not one. "
                + "Restore that authority's latest list, or use its own --dir.");
        }

        // During a change of authority, one file carries the lists of both.
        var lists = contents.RevocationLists.Except(own).Select(der => PemEncoding.WriteString("X509 CRL", der) + "\n");
        var signers = contents.Certificates.Where(other => !other.IsSameAs(signer))
            .Select(other => other.ExportCertificatePem() + "\n");
        return (own[0], attached + string.Concat(lists.Concat(signers)));
    }

    private static bool IsSignedBy(byte[] list, X509Certificate2 signer) =>
        IssuerSignature.IsValid(signer, key => new Org.BouncyCastle.X509.X509Crl(list).Verify(key));
}
