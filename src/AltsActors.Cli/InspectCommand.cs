using System.CommandLine;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class InspectCommand
{
    private static readonly Argument<string> Target =
        new("file") { Description = "Certificates, a PKCS#12 file or a revocation list." };

    public static Command Create()
    {
        var command = new Command(
            "inspect",
            "Show what a file holds. With its key, check that a node could start with it; with --ca, "
            + "that a peer would accept it.")
        {
            Target, CredentialOptions.Key, CredentialOptions.PasswordFile, Tool.Json,
        };
        command.With(CredentialOptions.Trust).SetAction(Run);
        return command;
    }

    private static int Run(ParseResult parsed)
    {
        var settings = CredentialOptions.Read(parsed, parsed.GetRequiredValue(Target));
        var file = new CredentialFile(settings.Names[Setting.Certificate], settings.Certificate!);
        var source = new IdentitySource(settings);
        var snapshot = FileSnapshot.Read(source.Files);
        var (content, password) = (snapshot[file], source.Password(snapshot));
        using var contents = file.Blame(() => FileContents.Parse(content, password));
        if (contents.Certificates.Count + contents.RevocationLists.Count == 0)
        {
            throw file.Problem(
                $"{contents.Lacks("certificate or revocation list")} To check a key, inspect its certificate with --key.");
        }

        // The holder first, whatever the file's order.
        List<X509Certificate2> chain =
            [.. contents.Certificates.OrderBy(one => one.IsAuthority()).ThenBy(one => one.NamesAsIssuer(one))];
        var certificates = chain.ConvertAll(one => new CertificateView(new CertificateInfo(one)));
        var lists = contents.RevocationLists.ConvertAll(der => file.Blame(() => ListView.Read(der)));
        var findings = new Findings();
        AltsIdentity? identity = null;
        if (settings.Key is not null || (chain is [var first, ..] && !first.IsAuthority() && contents.HasKey))
        {
            findings.Check(
                () => (identity = source.Load(snapshot, DateTimeOffset.UtcNow)).RequireBothRoles(),
                "The key matches, and a node can start with it.");
        }
        else
        {
            findings.Problems.AddRange(certificates.Select(OutOfDate).OfType<string>());
            if (certificates is [{ Roles: [var role] }, ..])
                findings.Warnings.Add($"It serves as a {role} only. A remoting node needs both serverAuth and clientAuth.");
        }

        if (CredentialOptions.Trust.Any(parsed.IsGiven))
        {
            var trust = settings.LoadTrust(identity);
            findings.Warnings.AddRange(trust.Warnings);
            if (lists.Count > 0)
                findings.Check(() => CheckSigners(contents, trust), "A known CA signed the list.");
            else
                findings.Check(
                    () => Admit(identity?.Chain ?? [.. chain.Select(one => one.RawDataMemory)], trust),
                    "Those CAs and rules accept it.");
        }

        if (parsed.GetValue(Tool.Json))
        {
            Tool.PrintJson(new
            {
                Certificates = certificates,
                RevocationLists = lists,
                findings.Passed,
                findings.Problems,
                findings.Warnings,
            });
        }
        else
            Print(certificates, lists, findings);
        findings.Warnings.ForEach(warning => Tool.Status($"warning: {warning}"));
        findings.Problems.ForEach(problem => Tool.Status($"error: {problem}"));
        return findings.Problems.Count == 0 ? ExitCode.Done : ExitCode.BadInput;
    }

    private static string? OutOfDate(CertificateView certificate) => DateTimeOffset.UtcNow switch
    {
        var now when now > certificate.NotAfter =>
            $"{PeerText.Quote(certificate.Name)} expired at {certificate.NotAfter:u}. Renew it.",
        var now when now < certificate.NotBefore =>
            $"{PeerText.Quote(certificate.Name)} is valid only from {certificate.NotBefore:u}.",
        _ => null,
    };

    private static void Admit(IReadOnlyList<ReadOnlyMemory<byte>> encoded, AltsTrust trust)
    {
        using var chain = PeerChain.Parse([.. encoded]);
        SignatureKey.Open(chain.Leaf, privateKey: false)?.Dispose();

        // An issuer can be for one role although the certificate is for both.
        foreach (var role in Enum.GetValues<Side>().Where(chain.Leaf.AllowsRole).DefaultIfEmpty())
            trust.Admit(chain, role, DateTimeOffset.UtcNow);
    }

    private static void CheckSigners(FileContents contents, AltsTrust trust)
    {
        List<X509Certificate2> authorities =
            [.. trust.Authorities.Select(one => X509CertificateLoader.LoadCertificate(one.RawData.Span))];
        var intermediates = contents.Certificates.FindAll(one => authorities.Exists(one.IsSignedBy));
        contents.RevocationLists.ForEach(der => _ = new RevocationList(der, [.. authorities, .. intermediates]));
    }

    private static void Print(List<CertificateView> certificates, List<ListView> lists, Findings findings)
    {
        foreach (var certificate in certificates)
        {
            Console.WriteLine($"{(certificate.IsAuthority ? "Authority" : "Identity")} {PeerText.Quote(certificate.Name)}");
            certificate.Print();
        }

        foreach (var list in lists)
        {
            Console.WriteLine($"Revocation list of {PeerText.Quote(list.Issuer)}");
            Tool.PrintField("Made", $"{list.ThisUpdate:u}");
            Tool.PrintField("Next update", $"{list.NextUpdate:u}");
            Tool.PrintField("Revokes", list.SerialNumbers.Count == 0 ? "nothing" : string.Join(", ", list.SerialNumbers));
        }

        findings.Passed.ForEach(Console.WriteLine);
    }

    private sealed class Findings
    {
        public List<string> Passed { get; } = [];

        public List<string> Problems { get; } = [];

        public List<string> Warnings { get; } = [];

        public void Check(Action check, string success)
        {
            try
            {
                check();
                Passed.Add(success);
            }
            catch (Exception error) when (error is CredentialException or AltsException)
            {
                Problems.Add(error.Message);
            }
        }
    }

    private sealed record ListView(string Issuer, DateTime ThisUpdate, DateTime? NextUpdate, List<string> SerialNumbers)
    {
        public static ListView Read(byte[] der)
        {
            var list = RevocationFile.Parse(der);
            return new(
                list.IssuerDN.ToString(), list.ThisUpdate, list.NextUpdate,
                [.. RevocationFile.SerialNumbers(list).Order(StringComparer.Ordinal)]);
        }
    }
}
