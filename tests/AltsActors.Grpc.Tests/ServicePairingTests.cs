namespace AltsActors.Grpc.Tests;

/// <summary>Our client and our service together, facing each other or the embedded handshake.</summary>
public sealed class ServicePairingTests : Site
{
    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task Both_ends_learn_names_and_share_a_key(bool clientUsesService, bool serverUsesService)
    {
        var (client, server) = await Loopback.SecurePairAsync(
            await ProtocolAsync("alice", clientUsesService), await ProtocolAsync("bob", serverUsesService));
        await using (client)
        await using (server)
        {
            Assert.Equal(("alice", "bob"), (client.Peer.LocalName, client.Peer.Name));
            Assert.Equal(("bob", "alice"), (server.Peer.LocalName, server.Peer.Name));
            Assert.All([client.Peer, server.Peer], peer => Assert.Equal("X25519+ML-KEM-768", peer.KeyExchange));
            await AssertCarriesAsync(client, server);
            await AssertCarriesAsync(server, client);
        }
    }

    [Fact]
    public async Task A_renewal_sends_no_control_message_to_a_peer_behind_the_service()
    {
        var alice = Embedded("alice");
        var (client, server) = await Loopback.SecurePairAsync(alice, Through(await StartServiceAsync("bob")));
        await using (client)
        await using (server)
        {
            Assert.Equal(alice.Credentials.Identity.Certificate.Fingerprint, server.Peer.Attributes["certificate_sha256"]);
            alice.Credentials.Update(Authority.Issue("alice"));
            await AssertCarriesAsync(client, server);
        }
    }

    [Fact]
    public async Task The_callers_offers_decide_the_cipher_and_frame_size()
    {
        using var alice = new HandshakerServiceProtocol(await StartServiceAsync("alice"))
        {
            RecordProtocols = [RecordProtocol.Aes128Gcm],
            MaxFrameSize = 5000,
            ResponseTimeout = Loopback.Patience,
        };
        var bob = new AltsProtocol(Authority.IssueCredentials("bob"))
        {
            RecordProtocols = [RecordProtocol.Aes128GcmRekey, RecordProtocol.Aes128Gcm],
        };
        var (client, server) = await Loopback.SecurePairAsync(alice, bob);
        await using (client)
        await using (server)
        {
            foreach (var peer in new[] { client.Peer, server.Peer })
                Assert.Equal(("ALTSRP_GCM_AES128", 5000), (peer.RecordProtocol, peer.MaxFrameSize));
            await AssertCarriesAsync(client, server);
        }
    }

    [Fact]
    public async Task A_wrong_target_account_is_refused_and_both_ends_learn_why()
    {
        var (client, server) = await Loopback.StartHandshakesAsync(
            Through(await StartServiceAsync("alice"), "carol"), Through(await StartServiceAsync("bob")));

        var (refusing, refused) = (await ReasonOfAsync(client), await ReasonOfAsync(server));

        Assert.Equal((CloseCode.UnexpectedPeer, false), (refusing.Code, refusing.ReportedByPeer));
        Assert.EndsWith("reported: The server is 'bob', but [carol] was expected.", refusing.Detail);
        Assert.Equal((CloseCode.UnexpectedPeer, true, refusing.Remedy), (refused.Code, refused.ReportedByPeer, refused.Remedy));
    }

    [Theory]
    [InlineData(Side.Client, false)]
    [InlineData(Side.Server, false)]
    [InlineData(Side.Client, true)]
    [InlineData(Side.Server, true)]
    public async Task A_peer_without_the_hybrid_exchange_connects_unless_the_service_requires_it(Side role, bool required)
    {
        await using var host = await HandshakerHost.StartAsync(
            Loopback.AnyPort, Authority.IssueCredentials("new"), new() { RequireHybridKeyExchange = required });
        var old = new AltsProtocol(Authority.IssueCredentials("old"))
        {
            NoiseFactory = () => new NoiseHandshake(NoiseSuite.AesGcm, role, EmbeddedHandshake.Prologue),
        };

        var (client, server) = await (role == Side.Client
            ? Loopback.StartHandshakesAsync(old, Through(host.Address))
            : Loopback.StartHandshakesAsync(Through(host.Address), old));

        var (served, other) = role == Side.Client ? (server, client) : (client, server);
        if (required)
        {
            Assert.Equal(CloseCode.HybridRequired, (await ReasonOfAsync(served)).Code);
            Assert.Equal(CloseCode.UnsupportedVersion, (await ReasonOfAsync(other)).Code);
            return;
        }

        await using AltsStream from = await served, to = await other;
        Assert.Equal("X25519", from.Peer.KeyExchange);
        await AssertCarriesAsync(from, to);
    }

    [Fact]
    public async Task The_services_trust_refuses_a_client()
    {
        var bob = new AltsCredentials(Authority.Issue("bob"), new AltsTrust(Authority.Certificate) { Deny = ["alice"] });
        var (client, server) = await Loopback.StartHandshakesAsync(Embedded("alice"), Through(await StartServiceAsync(bob)));

        Assert.Equal(CloseCode.NameNotAllowed, (await ReasonOfAsync(client)).Code);
        Assert.True((await ReasonOfAsync(server)).IsPermanent);
    }

    [Theory]
    [InlineData("bob.test", true)]
    [InlineData("bob.test:443", true)]
    [InlineData("[::1]:443", true)]
    [InlineData("::1", true)]
    [InlineData("carol.test:443", false)]
    [InlineData(null, false)]
    public async Task Hosts_are_verified_against_the_target_name(string? targetName, bool covered)
    {
        var alice = new AltsCredentials(Authority.Issue("alice"), new AltsTrust(Authority.Certificate) { VerifyHosts = true });
        var bob = new AltsProtocol(Authority.IssueCredentials("bob", new() { Hosts = ["bob.test", "::1"] }));

        var (client, server) = await Loopback.StartHandshakesAsync(Through(await StartServiceAsync(alice)), bob, targetName);

        foreach (var end in new[] { client, server })
        {
            if (covered)
                await (await end).DisposeAsync();
            else
                Assert.Equal(CloseCode.HostMismatch, (await ReasonOfAsync(end)).Code);
        }
    }

    [Fact]
    public async Task More_connections_than_the_cap_all_get_through()
    {
        using var clients = new HandshakerServiceProtocol(await StartServiceAsync("alice"))
        {
            MaxConcurrentHandshakes = 20,
            StallLimit = Loopback.Patience,
            ResponseTimeout = Loopback.Patience,
        };
        using var servers = new HandshakerServiceProtocol(clients.Address)
        {
            MaxConcurrentHandshakes = 2,
            StallLimit = Loopback.Patience,
            ResponseTimeout = Loopback.Patience,
        };

        var pairs = Enumerable.Range(0, 40).Select(_ => Loopback.SecurePairAsync(clients, servers));

        foreach (var (client, server) in await Task.WhenAll(pairs))
        {
            await using (client)
            await using (server)
                await AssertCarriesAsync(client, server);
        }
    }

    private static async Task AssertCarriesAsync(AltsStream from, AltsStream to)
    {
        var sent = System.Security.Cryptography.RandomNumberGenerator.GetBytes(100_000);
        var received = new byte[sent.Length];
        await Task.WhenAll(from.WriteAsync(sent).AsTask(), to.ReadExactlyAsync(received).AsTask()).WaitAsync(Loopback.Patience);
        Assert.True(sent.AsSpan().SequenceEqual(received));
    }
}
