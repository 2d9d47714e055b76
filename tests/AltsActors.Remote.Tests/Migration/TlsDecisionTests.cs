using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using Akka.Actor.Setup;
using Akka.Remote.Transport.DotNetty;

namespace AltsActors.Remote.Tests;

/// <summary>Each pair of settings runs on stock DotNetty as the control, and then with this transport at either end.</summary>
public sealed class TlsDecisionTests : TlsLab
{
    private const string Hosts = "validate-certificate-hostname = on";
    private const string OneWay = "require-mutual-authentication = off";

    [LinuxTheory]
    [InlineData(Cert.Good, "", Cert.Rsa, "", null)]
    [InlineData(Cert.Rsa, Hosts, Cert.Good, Hosts, null)]
    [InlineData(Cert.Untrusted, "", Cert.Good, "", CloseCode.UntrustedAuthority)]
    [InlineData(Cert.Good, "", Cert.Untrusted, "", CloseCode.UntrustedAuthority)]
    [InlineData(Cert.Expired, "", Cert.Good, "", CloseCode.CertificateExpired)]
    [InlineData(Cert.Good, "", Cert.Expired, "", CloseCode.CertificateExpired)]
    [InlineData(Cert.ServerOnly, "", Cert.Good, "", CloseCode.WrongKeyUsage)]
    [InlineData(Cert.ServerOnly, OneWay, Cert.ServerOnly, OneWay, null)]
    [InlineData(Cert.Untrusted, "", Cert.Good, OneWay, null)]
    [InlineData(Cert.Good, OneWay, Cert.Untrusted, OneWay, CloseCode.UntrustedAuthority)]
    [InlineData(Cert.Good, "", Cert.OtherHost, "", null)]
    [InlineData(Cert.Good, Hosts, Cert.OtherHost, "", CloseCode.HostMismatch)]
    [InlineData(Cert.OtherHost, "", Cert.Good, Hosts, null)]
    public Task Chains_are_judged_as_DotNetty_does(Cert client, string dials, Cert server, string accepts, CloseCode? refusal) =>
        CompareAsync((Tls("client", client, dials), null), (Tls("server", server, accepts), null), refusal);

    [Theory]
    [InlineData(Cert.Untrusted, "", Cert.Expired, null)]
    [InlineData(Cert.ServerOnly, Hosts, Cert.Untrusted, null)]
    [InlineData(Cert.Good, Hosts, Cert.OtherHost, CloseCode.HostMismatch)]
    [InlineData(Cert.Good, OneWay, Cert.Good, CloseCode.BadCertificate)]
    public Task Suppressed_validation_lifts_only_the_chain_check(Cert client, string dials, Cert server, CloseCode? refusal) =>
        CompareAsync((Tls("client", client, $"{Suppress}, {dials}"), null), (Tls("server", server), null), refusal);

    [Theory]
    [InlineData("accepts", "accepts", null)]
    [InlineData("refuses", "accepts", CloseCode.Refused)]
    [InlineData("accepts", "refuses", CloseCode.Refused)]
    [InlineData("accepts", "throws", CloseCode.Refused)]
    public Task A_callback_alone_decides(string client, string server, CloseCode? refusal)
    {
        // The other settings say the opposite of the callback.
        DotNettySslSetup Setup(string name, string verdict) => new(
            Issue(name, verdict == "accepts" ? Cert.Untrusted : Cert.OtherHost),
            suppressValidation: verdict != "accepts",
            requireMutualAuthentication: true,
            validateCertificateHostname: verdict == "accepts",
            (_, _, _, _, _) => verdict == "throws" ? throw new InvalidOperationException() : verdict == "accepts");

        return CompareAsync((TlsOn, Setup("client", client)), (TlsOn, Setup("server", server)), refusal);
    }

    [Fact]
    public Task A_setup_replaces_the_whole_HOCON_section() => CompareAsync(
        (Tls("client", Cert.Untrusted), null),
        (FromPath("absent.pfx", $"{Suppress}, {OneWay}"), new DotNettySslSetup(Issue("server"), suppressValidation: false)),
        CloseCode.UntrustedAuthority);

    [Fact]
    public async Task A_callback_is_told_what_DotNetty_tells_it()
    {
        var (client, server) = (Issue("client", Cert.Untrusted), Issue("server", Cert.OtherHost));

        async Task<string[]> CallsAsync(bool stock)
        {
            ConcurrentQueue<string> calls = [];
            CertificateValidationCallback record = (certificate, chain, peer, errors, _) =>
            {
                calls.Enqueue($"{certificate?.Subject} {chain?.ChainElements.Count} {Regex.Replace(peer, @"\d+$", "")} {errors}");
                return true;
            };
            Assert.True(await ConnectsAsync(
                StartOn(stock, TlsOn, new DotNettySslSetup(client, false, true, record)),
                StartOn(stock, TlsOn, new DotNettySslSetup(server, false, true, record))));
            return [.. calls.Order()];
        }

        var control = await CallsAsync(stock: true);
        Assert.Equal(2, control.Length);
        Assert.Equal(control, await CallsAsync(stock: false));
    }

    /// <param name="client">The node that dials.</param>
    /// <param name="server">The node that accepts.</param>
    /// <param name="refusal">What the end that refuses must report, or null if the two connect.</param>
    private async Task CompareAsync((string Hocon, Setup? Setup) client, (string Hocon, Setup? Setup) server, CloseCode? refusal)
    {
        Node Client(bool stock) => StartOn(stock, client.Hocon, client.Setup);
        var (stockServer, ourServer, ourClient) =
            (StartOn(true, server.Hocon, server.Setup), StartOn(false, server.Hocon, server.Setup), Client(stock: false));

        Assert.Equal(refusal is null, await ConnectsAsync(Client(stock: true), stockServer));
        Assert.Equal(refusal is null, await ConnectsAsync(Client(stock: true), ourServer));
        Assert.Equal(refusal is null, await ConnectsAsync(ourClient, stockServer));

        if (refusal is not null)
        {
            await ourServer.EventuallyAsync(() => Assert.Contains(
                ourServer.Events.Concat(ourClient.Events).OfType<HandshakeFailed>(), failed => failed.Reason.Code == refusal));
            Assert.False(ourClient.System.WhenTerminated.IsCompleted);
        }
    }
}
