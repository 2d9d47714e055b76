using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Libp2p;
using AltsActors.MtProto;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Cli.Tests;

public sealed class ConnectionCommandTests : IDisposable
{
    private const string Listening = "Listening on ";
    private const string Secret = "--protocol mtproto --secret 000102030405060708090a0b0c0d0e0f";

    private readonly TempFolder _folder = new();
    private readonly CertificateAuthority _authority = CertificateAuthority.Create("ca");
    private readonly TcpListener _listener = new(Loopback.AnyPort);

    public ConnectionCommandTests()
    {
        Directory.CreateDirectory(_folder.PathOf("certs"));
        _folder.Write("certs/ca", _authority);
        _folder.Write("certs/a", _authority.Issue("a"));
        _folder.Write("certs/b", _authority.Issue("b"));
        _listener.Start();
    }

    private EndPoint Address => _listener.LocalEndpoint;

    public void Dispose()
    {
        _listener.Dispose();
        _authority.Dispose();
        _folder.Dispose();
    }

    [Theory]
    [InlineData("--as a", "--cert certs/b.crt --key certs/b.key --ca certs/ca.crt --expect a")]
    [InlineData("--protocol libp2p", "--protocol libp2p --key-type secp256k1")]
    [InlineData(Secret, Secret)]
    [InlineData("--protocol mtproto", "--protocol mtproto --transport abridged --plain")]
    public async Task Listen_and_connect_carry_both_directions(string server, string client)
    {
        var (up, down, random) = (new byte[1_000_000], new byte[700_000], new Random(1));
        random.NextBytes(up);
        random.NextBytes(down);
        using var listen = new ToolProcess(_folder, $"listen 127.0.0.1:0 {server}");
        var address = await listen.ReadStatusAsync(Listening);

        var results = await Task.WhenAll(
            listen.FinishAsync(down), ToolProcess.RunAsync(_folder, $"connect {address} {client}", up));
        Assert.Equal(up, results[0].Ends(0, "Accepted").Bytes);
        Assert.Equal(down, results[1].Ends(0, "Connected").Bytes);
    }

    [Fact]
    public async Task A_reply_goes_out_after_the_request_has_ended()
    {
        using var listen = new ToolProcess(_folder, "listen 127.0.0.1:0 --as a");
        var connect = ToolProcess.RunAsync(
            _folder, $"connect {await listen.ReadStatusAsync(Listening)} --as b", "request"u8.ToArray());
        await listen.ReadStatusAsync("The peer has finished sending.");

        Assert.Equal("request", (await listen.FinishAsync("reply"u8.ToArray())).Ends(0).Output);
        Assert.Equal("reply", (await connect).Ends(0).Output);
    }

    [UnixFact]
    public async Task Output_that_no_one_reads_is_an_error()
    {
        using var connect = new ToolProcess(_folder, $"connect {Address} --as b");
        connect.Output.Close();
        await using var stream = await AltsStream.AcceptAsync(await AcceptAsync(), Node(), Loopback.Patience);
        await stream.WriteAsync("unread"u8.ToArray());
        Assert.Contains("pipe", await connect.ReadStatusAsync("error: "), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Both_ends_say_why_a_peer_was_refused()
    {
        using var listen = new ToolProcess(_folder, "listen 127.0.0.1:0 --as a --deny b");
        var probe = await ToolProcess.RunAsync(_folder, $"probe {await listen.ReadStatusAsync(Listening)} --as b --json");

        var error = probe.Ends(4).Json.GetProperty("error");
        Assert.Equal(("NameNotAllowed", true), (error.Text("code"), error.GetProperty("reportedByPeer").GetBoolean()));
        (await listen.FinishAsync()).Ends(4, "matches the deny rule");
    }

    [Fact]
    public async Task Damage_ends_the_relay_though_the_input_stays_open()
    {
        using var connect = new ToolProcess(_folder, $"connect {Address} --as b");
        var network = await AcceptAsync();
        await using var stream = await AltsStream.AcceptAsync(network, Node(), Loopback.Patience);
        await stream.WriteAsync("whole"u8.ToArray());
        await network.WriteAsync(new byte[] { 100, 0, 0 });
        network.Socket.Shutdown(SocketShutdown.Send);
        Assert.Equal("whole", (await connect.FinishAsync(closeInput: false)).Ends(3, "Truncated").Output);
    }

    [Theory]
    [InlineData("akka-remote/1", "classic path")]
    [InlineData("akka-direct/1", "direct path")]
    public async Task Probe_shows_a_remoting_node(string application, string path)
    {
        var probe = ToolProcess.RunAsync(_folder, $"probe akka.alts.tcp://shop@{Address} --as b");
        await using var stream = await AltsStream.AcceptAsync(await AcceptAsync(), Node(application), Loopback.Patience);
        var output = (await probe).Ends(0).Output;
        Assert.All(
            [$"{Address} is \"node\", and accepts \"b\"", application, path, "GCM_AES128_REKEY", "ms for the handshake", "CN=ca"],
            part => Assert.Contains(part, output, StringComparison.Ordinal));
    }

    [Fact]
    public async Task Probe_reaches_a_server_of_another_application()
    {
        var probe = ToolProcess.RunAsync(_folder, $"probe {Address} --as b --json");
        await Assert.ThrowsAsync<AltsException>(
            async () => await AltsStream.AcceptAsync(await AcceptAsync(), Node("own/1"), Loopback.Patience));
        await using var stream = await AltsStream.AcceptAsync(await AcceptAsync(), Node("own/1"), Loopback.Patience);
        Assert.Equal("node", (await probe).Ends(0).Json.Text("name"));
    }

    [Fact]
    public async Task Network_failures_are_told_apart()
    {
        var (holder, closed) = Loopback.Refusing();
        using var _ = holder;
        (await ToolProcess.RunAsync(_folder, $"probe {closed} --as b")).Ends(3, "ConnectFailed");
        (await ToolProcess.RunAsync(_folder, $"probe {Address} --as b --timeout 2s")).Ends(3, "HandshakeTimeout");
        (await ToolProcess.RunAsync(_folder, $"listen {Address} --as b")).Ends(3, "BindFailed");
    }

    [LinuxFact]
    public async Task An_identity_comes_from_the_certificate_store()
    {
        // The layout in which .NET keeps a user's stores on Linux.
        var store = Directory.CreateDirectory(_folder.PathOf(".dotnet/corefx/cryptography/x509stores/my")).FullName;
        using var certificate = X509Certificate2.CreateFromPemFile(_folder.PathOf("certs/b.crt"), _folder.PathOf("certs/b.key"));
        await File.WriteAllBytesAsync(
            Path.Combine(store, certificate.Thumbprint + ".pfx"), certificate.Export(X509ContentType.Pkcs12));

        var pasted = "\u200E" + string.Join(
            ':', certificate.Thumbprint.ToLowerInvariant().Chunk(2).Select(pair => new string(pair)));
        var probe = ToolProcess.RunAsync(_folder, $"probe {Address} --thumbprint {pasted} --ca certs/ca.crt");
        await using var stream = await AltsStream.AcceptAsync(await AcceptAsync(), Node(), Loopback.Patience);
        (await probe).Ends(0);
        Assert.Equal("b", stream.Peer.Name);
    }

    [Fact]
    public async Task A_libp2p_identity_file_lasts_and_its_id_can_be_demanded()
    {
        string? id = null;
        foreach (var isExpected in (bool[])[true, false])
        {
            using var listen = new ToolProcess(
                _folder, "listen 127.0.0.1:0 --protocol libp2p --identity node.id --key-type ecdsa");
            var shown = await listen.ReadStatusAsync("Local peer id: ");
            Assert.Equal(id ??= Libp2pIdentity.Load(_folder.PathOf("node.id")).PeerId.ToString(), shown);

            var expected = isExpected ? id : Libp2pIdentity.Generate().PeerId.ToString();
            var probe = $"probe {await listen.ReadStatusAsync(Listening)} --protocol libp2p --expect {expected}";
            (await ToolProcess.RunAsync(_folder, probe)).Ends(isExpected ? 0 : 4);
        }
    }

    [Theory]
    [InlineData("", 1, "abcdefgh")]
    [InlineData(" --pad", 0, "abcdefghij\0\0")]
    public async Task MTProto_input_is_regrouped_in_fours_and_a_rest_is_never_dropped_silently(
        string flag, int exitCode, string arrives)
    {
        using var connect = new ToolProcess(_folder, $"connect {Address} --protocol mtproto{flag}");
        await connect.Input.WriteAsync("abcdef"u8.ToArray());
        var received = "";
        await using (var stream = await AltsStream.AcceptAsync(await AcceptAsync(), new MtProtoProtocol(), Loopback.Patience))
        {
            while (await stream.ReadRecordAsync().AsTask().WaitAsync(Loopback.Patience) is { } packet)
            {
                if ((received += System.Text.Encoding.ASCII.GetString(packet.Data.Span)) != "abcd")
                    continue;
                await stream.WriteAsync(packet.Data);
                await connect.Input.WriteAsync("ghij"u8.ToArray());
                connect.Input.Close();
            }
        }

        Assert.Equal(arrives, received);
        (await connect.FinishAsync()).Ends(exitCode, exitCode == 0 ? [] : ["last 2 bytes", "--pad"]);
    }

    [Fact]
    public async Task An_MTProto_transport_error_is_a_refusal_and_no_payload()
    {
        var connect = ToolProcess.RunAsync(_folder, $"connect {Address} --protocol mtproto");
        await using (var stream = await AltsStream.AcceptAsync(await AcceptAsync(), new MtProtoProtocol(), Loopback.Patience))
            await stream.WriteRecordAsync(default, new TransportError(-404));
        Assert.Empty((await connect).Ends(4, "-404").Bytes);
    }

    private AltsProtocol Node(params string[] applications) =>
        new(_authority.IssueCredentials("node")) { ApplicationProtocols = applications };

    private async Task<NetworkStream> AcceptAsync() =>
        new(await _listener.AcceptSocketAsync().WaitAsync(Loopback.Patience), ownsSocket: true);
}
