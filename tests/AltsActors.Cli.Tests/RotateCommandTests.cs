using AltsActors.Protocols;

namespace AltsActors.Cli.Tests;

public sealed class RotateCommandTests : FolderSpec
{
    [Fact]
    public async Task Each_step_works_with_nodes_that_are_one_step_behind_and_can_be_repeated()
    {
        await RunAllAsync("init --valid-for 20d", "issue a b gone --host web.test", "revoke gone");
        (await Run("rotate-ca switch")).Ends(1, "rotate-ca start");
        List<AltsCredentials> stages = [Load("a")];
        (string Step, string[] Ships)[] steps =
        [
            ("start", ["ca.crt", "ca.crl"]), ("switch", ["a.crt", "a.key", "b.crt", "b.key"]), ("finish", ["ca.crl", "ca.crt"]),
        ];
        foreach (var (step, ships) in steps)
        {
            var first = (await Run($"rotate-ca {step}")).Ends(0).Output;
            Assert.Equal(ships, first.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries).Select(Path.GetFileName));
            var files = Array.ConvertAll(ships, name => Read($"certs/{name}"));
            Assert.Equal(first, (await Run($"rotate-ca {step}")).Ends(0).Output);
            Assert.Equal(files, Array.ConvertAll(ships, name => Read($"certs/{name}")));

            stages.Add(Load("a"));
            Assert.Null(Verdict(stages[^1].Identity, stages[^2].Trust));
            Assert.Null(Verdict(stages[^2].Identity, stages[^1].Trust));
            Assert.NotNull(Verdict(Load("gone").Identity, stages[^1].Trust));
        }

        Assert.Equal(CloseCode.UntrustedAuthority, Verdict(stages[0].Identity, stages[^1].Trust));
        var renewed = stages[^1].Identity.Certificate;
        Assert.Equal(["a", "web.test"], renewed.AlternativeNames);
        Assert.InRange((renewed.NotAfter - renewed.NotBefore).TotalDays, 365, 366);

        (await Run("renew gone")).Ends(1, "is revoked");
        await RunAllAsync("renew a", "revoke b");
        Assert.Null(Verdict(Load("a").Identity, Load("a").Trust));
        Assert.Equal(CloseCode.CertificateRevoked, Verdict(Load("b").Identity, Load("a").Trust));
    }

    [Fact]
    public async Task A_revocation_in_the_middle_reaches_the_certificates_of_both_CAs()
    {
        const string Password = "ALTS_CA_PASSWORD=sesame ";
        await RunAllAsync($"{Password}init", $"{Password}issue a");
        var old = Load("a").Identity;
        (await Run("rotate-ca start")).Ends(1, "needs a password");
        await RunAllAsync($"{Password}rotate-ca start", $"{Password}rotate-ca switch", $"{Password}revoke a");

        Assert.All([old, Load("a").Identity], one => Assert.Equal(CloseCode.CertificateRevoked, Verdict(one, Load("a").Trust)));
        Assert.Contains("ENCRYPTED PRIVATE KEY", Read("certs/ca.key"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Finish_waits_for_an_identity_that_switch_could_not_reach()
    {
        await RunAllAsync("init", "issue a moved", "rotate-ca start");
        (await Run("rotate-ca finish")).Ends(1, "rotate-ca switch");
        File.Delete(Folder.PathOf("certs/moved.crt"));
        File.Delete(Folder.PathOf("certs/moved.key"));

        (await Run("rotate-ca switch")).Ends(1, "\"moved\" is still from the old CA");
        (await Run("rotate-ca finish")).Ends(1, "\"moved\"", "--force");
        await RunAllAsync("issue moved");
        (await Run("rotate-ca")).Ends(0, "alts rotate-ca finish");
        await RunAllAsync("rotate-ca finish");
    }

    [Fact]
    public async Task An_interrupted_start_is_completed_or_cancelled_and_another_CA_stays_trusted()
    {
        await RunAllAsync("init", "issue a");
        using var partner = CertificateAuthority.Create("partner");
        var before = Read("certs/ca.crt") + partner.Certificate.ExportCertificatePem() + "\n";
        Folder.Write("certs/ca.crt", before);
        await RunAllAsync("rotate-ca start", "rotate-ca cancel");
        Assert.Equal(before, Read("certs/ca.crt"));

        await RunAllAsync("rotate-ca start --name next");
        Folder.Write("certs/ca.crt", before);
        (await Run("rotate-ca switch")).Ends(1, "rotate-ca start");
        await RunAllAsync("rotate-ca start", "rotate-ca switch", "rotate-ca finish");
        Assert.Equal(["next", "partner"], Load("a").Trust.Authorities.Select(one => one.Name));
    }
}
